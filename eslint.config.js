import { readdirSync } from "node:fs";
import { join } from "node:path";
import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Each may import only those after it: the layers, and the folders inside a layer. docs/architecture.md says why. */
const LAYERS = ["cli", "page", "report", "analysis", "models", "solvers", "src"];
const FOLDERS = {
  analysis: ["workers", "checkers", "compare", "diagnose", "simulate", "residuals", "predict"],
  models: ["fit", "checks", "npmle", "bootstrap", "profile", "splines", "fitted", "formula", "search"],
  src: [
    ...["parallel", "node", "inference", "result", "driver", "likelihood", "problem", "binding", "families"],
    ...["compile", "expressions", "language", "data", "numerics", "base"],
  ],
};
const ENTRIES = ["index.ts", "node.ts", "testing.ts"];
const SOURCE = [...ENTRIES, ...LAYERS.map((layer) => `${layer}/**/*.ts`)];
const NODE_FOLDERS = ["cli", "analysis/workers", "src/node", "src/parallel/node"];
const NODE_ONLY = ["node.ts", ...NODE_FOLDERS.map((folder) => `${folder}/**`)];

for (const [layer, folders] of Object.entries(FOLDERS)) {
  const stray = readdirSync(join(import.meta.dirname, layer)).find(
    (name) => /^\w/.test(name) && !folders.includes(name),
  );
  if (stray)
    throw new Error(`${layer}/${stray} has no place in the order of imports. Give it one in eslint.config.js.`);
}

const pointDown = (order, outside = []) =>
  order.flatMap((target, depth) => {
    const from = [...order.slice(0, depth), ...outside];
    return from.length > 0 ? [{ target, from, message: `Imports point down: ${order.join(" > ")}.` }] : [];
  });

const zones = [
  ...pointDown(LAYERS, [...ENTRIES, "test", "bench", "examples"]),
  ...Object.entries(FOLDERS).flatMap(([layer, folders]) => pointDown(folders.map((folder) => `${layer}/${folder}`))),
  {
    target: "solvers",
    from: "src",
    except: ["problem/problem.ts", "problem/solver.ts", "numerics"],
    message: "A solver sees only the Problem and Solver contracts and the numerics.",
  },
];
const browserZone = { target: ".", from: ["node.ts", ...NODE_FOLDERS], message: "This file must run in a browser." };

export default defineConfig(
  globalIgnores(["**/dist"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ["**/*.js"], languageOptions: { globals: globals.node } },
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
