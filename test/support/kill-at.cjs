// Preloaded into a run: at its KILL_AT-th change to the outside world, kills it and its Git processes with SIGKILL.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');

const { writeSync } = fs;
const kill = () => process.kill(0, 'SIGKILL');
let steps = 0;
const isTime = () => ++steps === Number(process.env.KILL_AT);

for (const name of [
  'writeSync',
  'writeFileSync',
  'appendFileSync',
  'renameSync',
  'rmSync',
  'rmdirSync',
  'fsyncSync',
  'linkSync',
]) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (isTime()) {
      if (name === 'writeFileSync') real(args[0], args[1].slice(0, args[1].length >> 1));
      kill();
    }
    return real(...args);
  };
}

const { spawn } = childProcess;
childProcess.spawn = (...args) => {
  const child = spawn(...args);
  // Git is stopped while it starts, and at two moments of its work.
  for (const delay of [0, 2, 4]) if (isTime()) setTimeout(kill, delay);
  return child;
};

syncBuiltinESMExports();
process.on('exit', () => process.env.KILL_AT === undefined && writeSync(2, `${steps}`));
