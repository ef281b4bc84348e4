import { Command } from 'commander';
import packageJson from '../../package.json' with { type: 'json' };
import { addAiGatewayCommand } from './ai-gateway.ts';
import { EXIT } from './exit-codes.ts';
import { addGatewayModuleCommand } from './gateway-module-command.ts';
import { addIngressCommand } from './legacy/command.ts';
import { addRetireCommand } from './retire-command.ts';
import { RUN_SETTINGS } from './run-settings.ts';
import { addSettings, readSettings } from './settings.ts';
import { addTools, examples } from './tools.ts';

/** Each command loads its code only when it is run. */
export function createProgram(): Command {
  const program = new Command('apisix-operator')
    .description(packageJson.description)
    .version(packageJson.version)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? EXIT.ok : EXIT.failed))
    .addHelpText('after', '\nSee "apisix-operator COMMAND --help" for flags and examples.');

  program.commandsGroup('Serve:');
  addSettings(program.command('run').description('keep APISIX equal to the resources of a cluster'), RUN_SETTINGS)
    .addHelpText(
      'after',
      examples(
        'run --admin-url http://127.0.0.1:9180 --admin-key-file key.txt',
        'run --from manifests/ --config operator.yaml',
      ),
    )
    .action(async (flags) => {
      const settings = await readSettings(RUN_SETTINGS, flags);
      await (await import('./run.ts')).run(settings);
    });
  addAiGatewayCommand(program);
  addIngressCommand(program);
  addTools(program);
  addRetireCommand(program);
  addGatewayModuleCommand(program);
  return program.helpCommand('help [command]', 'show the help of a command');
}
