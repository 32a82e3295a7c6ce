import { defineConfig } from 'vitest/config';

const shared = { setupFiles: ['test/support/isolate.js'], testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    // One worker for each core: most of a test's time is spent waiting for Git.
    maxWorkers: '100%',
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['test/**/*.test.js'],
          exclude: ['test/package/**', 'test/live/**', 'test/browser/**', 'test/servers/**'],
        },
      },
      { test: { name: 'live', include: ['test/live/*.test.js'], testTimeout: 600_000 } },
      { test: { ...shared, name: 'browser', include: ['test/browser/*.test.js'] } },
      {
        test: {
          ...shared,
          name: 'servers',
          include: ['test/servers/*.test.js'],
          globalSetup: 'test/support/servers.js',
        },
      },
      // These install from the registry.
      { test: { name: 'package', include: ['test/package/*.test.js'], testTimeout: 600_000, hookTimeout: 600_000 } },
    ],
  },
});
