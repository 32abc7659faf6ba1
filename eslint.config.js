import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["*/", "!monitor/", "monitor/web/static/vendor/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, uPlot: "readonly" } },
    rules: { complexity: ["error", 20], eqeqeq: "error", "prefer-const": "error" },
  },
];
