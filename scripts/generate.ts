import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { stringify } from 'yaml';
import { crdOf } from '../src/api/crd.ts';
import { CUSTOM_KINDS, type CustomKind } from '../src/api/kinds.ts';
import { START_SCRIPT } from '../src/provision/start-script.ts';
import { resourceReference } from './resource-reference.ts';

const kinds: CustomKind[] = Object.values(CUSTOM_KINDS);
const files = new Map<string, string>([['docs/resources.md', resourceReference(kinds)]]);
files.set('charts/apisix-operator/files/start-gateway.sh', START_SCRIPT);
for (const kind of kinds) {
  const yaml = stringify(crdOf(kind), { lineWidth: 0, aliasDuplicateObjects: false });
  files.set(`crds/${kind.plural}.yaml`, `# Generated from src/api by "make generate".\n${yaml}`);
}

for (const [path, content] of files) {
  if (existsSync(path) && readFileSync(path, 'utf8') === content) continue;
  if (process.argv.includes('--check')) {
    console.error(`${path} is out of date; run "make generate".`);
    process.exitCode = 1;
  } else {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
}
