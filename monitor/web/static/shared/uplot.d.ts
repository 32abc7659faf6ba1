// The vendored script makes it a global.
declare const uPlot: typeof import("uplot");
