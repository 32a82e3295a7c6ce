// Preloaded into each timed process, which then reports its peak memory on descriptor 3.
const { existsSync, readFileSync, writeSync } = require('node:fs');

// On Linux, maxRSS starts at the size of the parent.
const STATUS = '/proc/self/status';
const kilobytes = () =>
  existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1] : process.resourceUsage().maxRSS;

process.on('exit', () => writeSync(3, String(kilobytes() * 1024)));
