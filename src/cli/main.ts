#!/usr/bin/env node
import { hasCode } from '../errors.js';
import { run } from './program.js';

// A reader that stops early, as `head` does, is no failure.
process.stdout.on('error', (error) => {
  if (!hasCode(error, 'EPIPE')) throw error;
});

await run(process.argv);
