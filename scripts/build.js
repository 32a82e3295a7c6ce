// tsc checks the source and writes its types. The code is bundled, and the templates compiled, because loading
// 200 modules and the Handlebars compiler would take longer than a small snapshot does.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import Handlebars from 'handlebars';

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], { stdio: 'inherit' });

await build({
  entryPoints: ['src/index.ts', 'src/cli/main.ts', 'src/cli/action/main.ts'],
  outdir: 'dist',
  // One folder down, as most of the source is, so that paths to templates/ hold.
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});
chmodSync('dist/cli/main.js', 0o755);

const templates = readdirSync('templates/messages').map((file) => {
  const source = readFileSync(`templates/messages/${file}`, 'utf8');
  return `exports[${JSON.stringify(file.replace('.hbs', ''))}] = ${Handlebars.precompile(source, { noEscape: true })};\n`;
});
writeFileSync('dist/messages.cjs', templates.join(''));
