import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { moduleFiles } from '../../gateway-module/files.ts';
import { createProgram } from '../program.ts';
import { folderOf } from '../testing/cli.ts';

async function printed(...args: string[]) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  await createProgram().parseAsync(['gateway-module', ...args], { from: 'user' });
  return parse(String(write.mock.calls.at(-1)[0]));
}

test('it writes every file, and prints only what loads them', async () => {
  const dir = join(folderOf({}), 'new', 'my module');
  expect(await printed(dir)).toEqual({
    apisix: { extra_lua_path: `${dir}/?.lua`, lua_module_hook: 'apisix_operator.hook' },
  });
  expect([...moduleFiles().keys()]).toContain('apisix_operator/hook.lua');
  for (const [path, text] of moduleFiles()) expect(readFileSync(join(dir, path), 'utf8')).toBe(text);
});

test("an earlier release's files go, and the user's own stay", async () => {
  const dir = folderOf({ 'apisix_operator/old/http.conf': 'gone;', 'mine.lua': 'return 1' });
  await printed(dir);
  expect(existsSync(join(dir, 'apisix_operator/old'))).toBe(false);
  expect(readdirSync(dir).sort()).toEqual(['apisix_operator', 'mine.lua']);
});

test('the settings can be for the path that a container sees', async () => {
  const { apisix, nginx_config } = await printed(folderOf({}), '--mount-path', '/opt/module/', '--snippets');
  expect(apisix.extra_lua_path).toBe('/opt/module/?.lua');
  expect(nginx_config.stream_configuration_snippet).toBe('include "/opt/module/apisix_operator/*/stream.conf";');
});

test.each([';', '?', '"', '$', '\n'])('a path with %j is refused, and nothing is written', async (special) => {
  const parent = folderOf({});
  await expect(printed(join(parent, `a${special}b`))).rejects.toThrow('choose a path without');
  expect(readdirSync(parent)).toEqual([]);
});

test('a file in place of the folder is named, and kept', async () => {
  const file = join(folderOf({ taken: 'mine' }), 'taken');
  await expect(printed(file)).rejects.toThrow(`cannot write to ${file}`);
  expect(readFileSync(file, 'utf8')).toBe('mine');
});
