import { MODULE_NAME } from './files.ts';

/** For each snippet of config.yaml, the file in which a part of the module keeps its nginx text. */
const SNIPPETS = {
  http_configuration_snippet: 'http.conf',
  http_server_configuration_snippet: 'server.conf',
  http_server_location_configuration_snippet: 'location.conf',
  stream_configuration_snippet: 'stream.conf',
};

/** The settings of APISIX's config.yaml that load the module from `dir`. */
export function moduleSettings(dir: string): { apisix: Record<string, string> } {
  return { apisix: { extra_lua_path: `${dir}/?.lua`, lua_module_hook: `${MODULE_NAME}.hook` } };
}

/** Entries of `nginx_config` for the features that Lua alone cannot give. An older nginx may refuse to start with them. */
export function moduleSnippets(dir: string): Record<keyof typeof SNIPPETS, string> {
  const entries = Object.entries(SNIPPETS).map(([name, file]) => [name, `include "${dir}/${MODULE_NAME}/*/${file}";`]);
  return Object.fromEntries(entries);
}
