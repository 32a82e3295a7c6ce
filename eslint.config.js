import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Each folder of src may import only from those before it.
const LAYERS = [
  'text',
  'values',
  'table',
  'shaping',
  'options',
  'metrics',
  'diff',
  'stats',
  'seed',
  'messages',
  'handlers',
  'sources',
  'duckdb',
  'store',
  'backends',
  'notify',
  'snapshot',
  'reviews',
  'compare',
  'history',
  'dbt',
  'monitor',
  'backtest',
  'housekeeping',
  'connectors',
  'dashboard',
  'cli',
];
const PURE = ['values', 'table', 'shaping', 'metrics', 'diff', 'stats', 'handlers'];

const layering = LAYERS.map((layer, position) => {
  const patterns = LAYERS.slice(position + 1).map((later) => ({
    regex: `^(\\.\\./)+${later}/`,
    message: `${layer} may not depend on ${later}; see docs/development.md.`,
  }));
  if (layer !== 'connectors' && position > LAYERS.indexOf('backends'))
    patterns.push({
      regex: '^(\\.\\./)+backends/',
      message: 'Only connectors sees a back end; use the Store interface.',
    });
  if (PURE.includes(layer)) patterns.push({ regex: '^node:(fs|child_process|http|net)', message: `${layer} is pure.` });
  // That rule does not look at import(), which loads most commands' code.
  const onDemand = patterns.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\u002f')}/]`,
    message,
  }));
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }], 'no-restricted-syntax': ['error', ...onDemand] },
  };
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
