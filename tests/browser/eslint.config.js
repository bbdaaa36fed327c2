import js from "@eslint/js";
import globals from "globals";

// Paths are from the root of the repository, where `run` starts the linter.
export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "prefer-const": "error" },
  },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
