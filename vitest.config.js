import { defineConfig } from 'vitest/config';

const shared = { setupFiles: ['test/support/isolate.js'], testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { ...shared, name: 'unit', include: ['test/**/*.test.js'], exclude: ['test/package/**', 'test/live/**'] } },
{ test: { name: 'live', include: ['test/live/*.test.js'], testTimeout: 600_000 } },
      // These install from the registry.
      { test: { name: 'package', include: ['test/package/*.test.js'], testTimeout: 600_000, hookTimeout: 600_000 } },
    ],
  },
});
