// tsc checks the source and writes its types. The code is bundled, and the templates compiled, because loading
// 200 modules and the Handlebars compiler would take longer than a small snapshot does.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { build } from 'esbuild';
import Handlebars from 'handlebars';

const require = createRequire(import.meta.url);

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], { stdio: 'inherit' });

// Importing a CommonJS or built-in module makes Node scan or evaluate all its exports first; requiring it does not.
const requireInstead = {
  name: 'require-instead',
  setup(bundler) {
    bundler.onResolve({ filter: /^(node:|commander$|picocolors$|big\.js$)/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'required' } : { path, external: true },
    );
    bundler.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => {
      const names = Object.keys(require(path)).filter((name) => name !== 'default');
      const lines = [
        `const pick = (name) => require('${path}')[name];`,
        `export default /* @__PURE__ */ (() => require('${path}'))();`,
        ...names.map(
          (name, i) => `const ${name}_${i} = /* @__PURE__ */ pick('${name}'); export { ${name}_${i} as ${name} };`,
        ),
      ];
      return { contents: lines.join('\n') };
    });
  },
};

// esbuild makes a chunk for each set of entry points that share code, and loading thirty takes longer than loading one.
// If everything that is loaded on demand imports the whole library, the library is one chunk.
const onDemand = readdirSync('src', { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(join('src', file), 'utf8').matchAll(/import\('(\.[^']+)\.js'\)/g)].map(([, path]) =>
      resolve('src', dirname(file), `${path}.ts`),
    ),
  );
const entryPoints = ['src/index.ts', 'src/cli/main.ts', 'src/cli/action/main.ts'];
const oneLibraryChunk = {
  name: 'one-library-chunk',
  setup(bundler) {
    const library = resolve('src/index.ts');
    const wanted = new Set(
      [...onDemand, ...entryPoints.map((path) => resolve(path))].filter((path) => path !== library),
    );
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) =>
      wanted.has(path)
        ? { contents: `${readFileSync(path, 'utf8')}\nimport ${JSON.stringify(library)};`, loader: 'ts' }
        : null,
    );
  },
};

await build({
  plugins: [requireInstead, oneLibraryChunk],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  entryPoints,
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

const browser = await build({
  entryPoints: ['src/dashboard/browser/main.ts'],
  outfile: 'dist/browser.js',
  bundle: true,
  minify: true,
  target: 'es2022',
  metafile: true,
  banner: {
    js: '/*! Includes Observable Plot and D3, under the ISC licence: see browser.licenses.txt in driftdb-ts. */',
  },
  logLevel: 'warning',
});
const bundled = Object.keys(browser.metafile.outputs['dist/browser.js'].inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const licences = [...new Set(bundled)].map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
});
writeFileSync('dist/browser.licenses.txt', licences.join('\n\n'));

const templates = readdirSync('templates/messages').map((file) => {
  const source = readFileSync(`templates/messages/${file}`, 'utf8');
  return `exports[${JSON.stringify(file.replace('.hbs', ''))}] = ${Handlebars.precompile(source, { noEscape: true })};\n`;
});
writeFileSync('dist/messages.cjs', templates.join(''));
