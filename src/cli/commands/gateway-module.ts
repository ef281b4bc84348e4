import { resolve } from 'node:path';
import { writeModule } from '../../gateway-module/files.ts';
import { moduleSettings, moduleSnippets } from '../../gateway-module/settings.ts';
import { messageOf } from '../../lib/log.ts';
import { toYaml } from '../output.ts';

/** What Lua's search path, nginx's configuration or APISIX's variables would not take as text. */
const SPECIAL = /[;?"'$\\*[\]\p{Cc}]/u;

export interface GatewayModuleFlags {
  mountPath?: string;
  snippets?: boolean;
}

export function gatewayModule(dir: string, { mountPath, snippets }: GatewayModuleFlags): void {
  if (dir === '') throw new Error('DIR is empty; name a folder');
  if (mountPath !== undefined && !mountPath.startsWith('/'))
    throw new Error(`--mount-path ${mountPath} is relative; start it with a slash`);
  const path = resolve(mountPath ?? dir);
  const [special] = SPECIAL.exec(path) ?? [];
  if (special) throw new Error(`APISIX cannot load from ${path}; choose a path without ${JSON.stringify(special)}`);
  try {
    writeModule(dir);
  } catch (error) {
    throw new Error(`cannot write to ${dir} (${messageOf(error)}); name a folder that you may write`);
  }
  process.stdout.write(toYaml({ ...moduleSettings(path), ...(snippets && { nginx_config: moduleSnippets(path) }) }));
}
