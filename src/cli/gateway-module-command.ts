import { type Command, Option } from 'commander';
import { define, examples } from './tools.ts';

export function addGatewayModuleCommand(program: Command): void {
  define(
    program,
    'gateway-module <dir>',
    'write the Lua module for your own APISIX, and print the config.yaml settings that load it',
    [
      new Option('--mount-path <path>', 'where APISIX will see the folder, if not at the same path'),
      new Option('--snippets', 'also print the nginx snippets that some features of Gateway API need'),
    ],
    examples('gateway-module /opt/apisix-operator', 'gateway-module ./module --mount-path /opt/module'),
  ).action(async (dir, flags) => (await import('./commands/gateway-module.ts')).gatewayModule(dir, flags));
}
