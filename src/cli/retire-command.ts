import { type Command, Option } from 'commander';
import { RETIRE_SETTINGS } from './tool-settings.ts';
import { define, examples, forPeople, withSettings } from './tools.ts';

export function addRetireCommand(program: Command): void {
  const command = define(
    program,
    'retire <installation>',
    'adopt or remove what an installation that no longer runs left in the gateway',
    [
      new Option('--remove', 'also remove what nothing of this installation replaces'),
      new Option('--yes', 'do it; without this, only show what would be done'),
      new Option('-f, --filename <path>', 'the folder of run --from, in place of a cluster').argParser((path) => [
        path,
      ]),
      forPeople(),
    ],
    examples(
      'retire apisix --ingress-class public --admin-url http://127.0.0.1:9180',
      'retire apisix --ingress-class public --admin-url http://127.0.0.1:9180 --yes',
    ),
    '\nExit code: 1 if some of its objects remain; 2 if the command could not run.',
  );
  withSettings(command, RETIRE_SETTINGS, async () => (await import('./commands/retire.ts')).retire);
}
