import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Each folder of src may import only from those before it.
const LAYERS = [
  'text',
  'table',
  'options',
  'diff',
  'stats',
  'seed',
  'messages',
  'handlers',
  'sources',
  'duckdb',
  'store',
  'notify',
  'snapshot',
  'history',
  'dbt',
  'monitor',
  'backtest',
  'housekeeping',
  'connectors',
  'dashboard',
  'cli',
];
const PURE = ['table', 'diff', 'stats', 'handlers'];

const layering = LAYERS.map((layer, position) => {
  const patterns = LAYERS.slice(position + 1).map((later) => ({
    regex: `^(\\.\\./)+${later}/`,
    message: `${layer} may not depend on ${later}; see docs/development.md.`,
  }));
  if (PURE.includes(layer)) patterns.push({ regex: '^node:(fs|child_process|http|net)', message: `${layer} is pure.` });
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist/', '**/node_modules/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: ['error', 'smart'],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/cli/**'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['exit', 'exitCode', 'stdout', 'stderr'].map((property) => ({
          object: 'process',
          property,
          message: 'The library prints nothing and never exits.',
        })),
      ],
    },
  },
  layering,
);
