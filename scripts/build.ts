import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { type BuildOptions, build, type Metafile } from 'esbuild';
import { writeModule } from '../src/gateway-module/files.ts';

// Builds the package into dist/. With --outdir it builds the executable alone, which takes a second.

const LIMITER = 'src/ai/limiter/index.ts';
const { values } = parseArgs({ options: { outdir: { type: 'string' } } });
const outdir = values.outdir ?? 'dist';

const common = {
  outdir,
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  minifyWhitespace: true,
  minifySyntax: true,
  // Bundled CommonJS packages call require() for Node's own modules.
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
  },
  metafile: true,
  logLevel: 'warning',
} satisfies BuildOptions;

/** The licences of the bundled packages, which ask to travel with their code. */
function licences({ inputs }: Metafile): string {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const texts = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const heading = `== ${name} ${version} (${license})`;
    return [heading, ...files.map((file) => readFileSync(`${folder}/${file}`, 'utf8'))].join('\n\n');
  });
  return texts.join('\n\n');
}

rmSync(outdir, { recursive: true, force: true });
const { metafile } = await build({
  ...common,
  entryPoints: { 'apisix-operator': 'cmd/apisix-operator.ts' },
  // Each command is a chunk of its own, so the controller never loads the AI gateway or the CLI.
  splitting: true,
});
chmodSync(`${outdir}/apisix-operator.js`, 0o755);
writeModule(outdir);
// Makes the bundle run from any folder, not only from inside the package.
writeFileSync(`${outdir}/package.json`, '{ "type": "module" }\n');
writeFileSync(`${outdir}/THIRD-PARTY-LICENSES.txt`, licences(metafile));

if (values.outdir === undefined) {
  await build({ ...common, entryPoints: { limiter: LIMITER } });
  const { generateDtsBundle } = await import('dts-bundle-generator');
  const output = { noBanner: true, exportReferencedTypes: false };
  const [types = ''] = generateDtsBundle([{ filePath: LIMITER, output }], { preferredConfigPath: 'tsconfig.json' });
  writeFileSync(`${outdir}/limiter.d.ts`, types);
}
