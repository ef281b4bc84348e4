import { type Command, Option } from 'commander';
import { RUN_SETTINGS } from '../run-settings.ts';
import { addSettings, flagOf } from '../settings.ts';
import { LEGACY_SETTINGS, type LegacySetting } from './table.ts';

function optionOf({ flag, shape, to, instead }: LegacySetting): Option {
  const ours = to && RUN_SETTINGS[to].help.replace(/ \(default: .*/, '');
  const help = instead ? `not supported: ${instead}` : (ours ?? 'the admin key');
  const option = new Option(`--${flag} ${shape === 'switch' ? '[true|false]' : '<value>'}`, help);
  if (shape === 'list') option.argParser((text, items: string[] = []) => [...items, ...text.split(',')]);
  return option.helpGroup('Options of 1.8:');
}

/** Adds `ingress`, which takes the place of the Go controller 1.8's command of that name. */
export function addIngressCommand(program: Command): void {
  const legacy = LEGACY_SETTINGS.filter(({ flag }) => flag);
  const ours = Object.entries(RUN_SETTINGS).filter(([name]) => !legacy.some(({ flag }) => flag === flagOf(name)));
  const command = program
    .command('ingress')
    .description("run with the flags, config file and rules of Apache's Go controller 1.8")
    .addOption(new Option('--config-path <file>', 'config file of 1.8, YAML or JSON').helpGroup('Options of 1.8:'));
  for (const setting of legacy) command.addOption(optionOf(setting));
  addSettings(command, Object.fromEntries(ours))
    .addHelpText(
      'after',
      `
Here the defaults are those of 1.8: --ingress-class apisix-and-all, --election-id ingress-apisix-leader,
--consumer-names 1.8, --ingress-rules 1.8 and --legacy-conditions.

Example:
  apisix-operator ingress --config-path config.yaml --adopt`,
    )
    .action(async (flags) => {
      const { settings, adminKey, warnings } = await (await import('./convert.ts')).convert(flags);
      // Shown at any log level, or the level in an old file would hide what it does not get.
      const log = (await import('../../lib/log.ts')).createLog('warn');
      for (const warning of warnings) log.warn(warning);
      await (await import('../run.ts')).run(settings, adminKey);
    });
}
