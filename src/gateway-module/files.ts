import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder of the module's files, and the first part of their Lua names. */
export const MODULE_NAME = 'apisix_operator';

/** The build copies the module beside the bundle. */
function moduleFolder(): string {
  const beside = (path: string): string => fileURLToPath(new URL(`${path}/${MODULE_NAME}`, import.meta.url));
  return existsSync(beside('.')) ? beside('.') : beside('../../gateway');
}

/** The text of each file, by its path from the folder that Lua searches. */
export function moduleFiles(): Map<string, string> {
  const folder = moduleFolder();
  const paths = (readdirSync(folder, { recursive: true }) as string[]).filter((path) => /\.(lua|conf)$/.test(path));
  return new Map(paths.sort().map((path) => [join(MODULE_NAME, path), readFileSync(join(folder, path), 'utf8')]));
}

/** Replaces an earlier release's files whole, as nginx would include one that was left over. */
export function writeModule(dir: string): void {
  mkdirSync(dir, { recursive: true });
  const draft = mkdtempSync(join(dir, `.${MODULE_NAME}-`));
  try {
    for (const [path, text] of moduleFiles()) {
      mkdirSync(dirname(join(draft, path)), { recursive: true });
      writeFileSync(join(draft, path), text);
    }
    rmSync(join(dir, MODULE_NAME), { recursive: true, force: true });
    renameSync(join(draft, MODULE_NAME), join(dir, MODULE_NAME));
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

export interface ModuleVolume {
  /** Of a ConfigMap, whose keys cannot hold a slash. */
  data: Record<string, string>;
  /** Of the volume: they put each file back at its path. */
  items: { key: string; path: string }[];
}

export function moduleVolume(): ModuleVolume {
  const files = [...moduleFiles()].map(([path, text]) => ({ key: path.replaceAll('/', '.'), path, text }));
  return {
    data: Object.fromEntries(files.map(({ key, text }) => [key, text])),
    items: files.map(({ key, path }) => ({ key, path })),
  };
}
