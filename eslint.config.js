import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import globals from "globals";
import tseslint from "typescript-eslint";

const LAYERS = ["cli", "report", "models", "solvers", "src"];
const ENTRIES = ["index.ts", "node.ts", "testing.ts"];
const SOURCE = [...ENTRIES, ...LAYERS.map((layer) => `${layer}/**/*.ts`)];
const NODE_ONLY = ["node.ts", "cli/**", "src/node/**", "models/replicates/node/**"];

const zones = [
  ...LAYERS.map((layer, depth) => ({
    target: layer,
    from: [...LAYERS.slice(0, depth), ...ENTRIES, "test", "bench", "examples"],
    message: `Imports point down: ${LAYERS.join(" > ")}.`,
  })),
  {
    target: "solvers",
    from: "src",
    except: ["problem/problem.ts", "problem/solver.ts", "numerics"],
    message: "A solver sees only the Problem and Solver contracts and the numerics.",
  },
];
const browserZone = {
  target: ".",
  from: ["src/node", "models/replicates/node", "cli", "node.ts"],
  message: "This file must run in a browser.",
};

export default defineConfig(
  globalIgnores(["**/dist"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ["**/*.js"], languageOptions: { globals: globals.node } },
  { files: ["examples/browser/{page,worker}.js"], languageOptions: { globals: globals.browser } },
  {
    plugins: { "import-x": importX },
    settings: { "import-x/extensions": [".ts", ".js"], "import-x/resolver-next": [createNodeResolver()] },
    rules: { eqeqeq: "error", "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    files: SOURCE,
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": ["error", { basePath: import.meta.dirname, zones }],
      "no-console": "error",
    },
  },
  {
    files: SOURCE,
    ignores: NODE_ONLY,
    rules: {
      "import-x/no-nodejs-modules": "error",
      "import-x/no-restricted-paths": ["error", { basePath: import.meta.dirname, zones: [...zones, browserZone] }],
      "no-restricted-globals": ["error", "process", "Buffer", "require", "setImmediate"],
    },
  },
);
