// The answers of monitor/web/review. A `Packed` is read by shared/columns.js.
type Packed = string;

export interface Recording {
  name: string;
  source: string[];
  start: number;
  end: number;
  clock: [from: number, shift: number][];
  leads: string[];
  unit: string;
  summary: string[];
  notes: string[];
  kinds: [name: string, title: string, count: number][];
  noise: [number, number][];
  corrections: number;
  undo: string | null;
  redo: string | null;
  overview: Record<string, Packed>;
}

export interface PackedBeats {
  t: Packed;
  rr: Packed;
  labels: string;
  shape: Packed;
  alike: Packed;
}

export interface Beat {
  t: number;
  rr: number;
  label: string;
  shape: number;
  alike: number;
}

export interface Happening {
  t: number;
  end: number;
  kind: string;
  name: string | null;
  text: string;
  confirmed: boolean;
}

export interface Strip {
  runs: import("../shared/paper.js").PackedRun[];
  beats: PackedBeats;
  events: Happening[];
}

export interface EventPage {
  total: number;
  index: number;
  first: number;
  events: Happening[];
}

export interface Shape {
  t: number;
  label: string;
  count: number;
  waves: Packed[];
}

export interface Changed {
  said: string;
  t: number;
  end: number;
  state: Recording;
}
