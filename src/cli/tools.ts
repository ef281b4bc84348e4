import { type Command, InvalidArgumentError, Option } from 'commander';
import packageJson from '../../package.json' with { type: 'json' };
import type { JsonObject } from '../lib/json.ts';
import { RUN_SETTINGS } from './run-settings.ts';
import { addSettings, namespaceName, onOff, readSettings, type Settings, type SettingsTable } from './settings.ts';
import { CLUSTER_SETTINGS, DIFF_SETTINGS, OFFLINE_SETTINGS, ONLINE_SETTINGS } from './tool-settings.ts';

// The commands that do one job and end. Each returns its exit code.

export const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  ${line.includes('apisix-operator ') ? '' : 'apisix-operator '}${line}`).join('\n')}`;

const exitsWith1 = (when: string): string => `\nExit code: 1 if ${when}; 2 if the command could not run.`;
const collect = (item: string, items: string[] = []): string[] => [...items, item];

const files = (): Option =>
  new Option('-f, --filename <path...>', 'files or folders of manifests, or - for standard input');
const output = (...formats: string[]): Option =>
  new Option('-o, --output <format>', 'the form of the result').choices(formats).default(formats[0]);
export const forPeople = (): Option => output('text', 'json', 'yaml');
const showSecrets = (): Option => new Option('--show-secrets', 'print credentials, keys and values of Secrets');
const strict = (): Option => new Option('--strict', 'count warnings, such as a Service not in the files, as errors');
const noCluster = (): Option => new Option('--no-cluster', 'take the files for all there is, as run --from does');
const gateway = (): Option => new Option('--gateway <[namespace/]name>', 'the Gateway or GatewayProxy that is meant');
const namespace = (help = 'namespace of manifests that name none'): Option =>
  new Option('-n, --namespace <name>', help).argParser((name) => {
    if (namespaceName.safeParse(name).success) return name;
    throw new InvalidArgumentError('It must be the name of a namespace.');
  });

export function define(
  program: Command,
  usage: string,
  description: string,
  options: Option[],
  ...help: string[]
): Command {
  const command = program.command(usage).description(description).addHelpText('after', help.join('\n'));
  for (const option of options) command.addOption(option);
  return command;
}

export function withSettings<T extends SettingsTable, F>(
  command: Command,
  table: T,
  load: () => Promise<(flags: F, settings: Settings<T>, ...operands: string[]) => Promise<number>>,
): void {
  addSettings(command.optionsGroup('Settings, as the operator has them:'), table).action(async () => {
    const flags = command.opts<JsonObject>();
    const settings = await readSettings(table, flags, process.env, { ...RUN_SETTINGS, ...DIFF_SETTINGS });
    process.exitCode = await (await load())(flags as F, settings, ...command.args);
  });
}

/** A switch may be followed by true or false, and so would take an operand that follows it for its value. */
function spareOperands(command: Command): void {
  const switches = command.options.filter(({ optional, required }) => optional && !required).map(({ long }) => long);
  const isValue = (arg?: string): boolean => onOff.safeParse(arg).success;
  const parse = command.parseOptions.bind(command);
  command.parseOptions = (args) =>
    parse(args.map((arg, index) => (switches.includes(arg) && !isValue(args[index + 1]) ? `${arg}=true` : arg)));
}

function addFileTools(program: Command): void {
  const validate = define(
    program,
    'validate',
    'find every problem, with its file, line and field',
    [
      ...[files().makeOptionMandatory(), namespace(), gateway(), strict(), forPeople()],
      new Option('--cluster', "check the files together with the cluster's objects"),
    ],
    examples(
      'validate -f manifests/',
      'helm template shop | apisix-operator validate -f - --strict',
      'validate -f route.yaml --admin-url http://127.0.0.1:9180   # plugin configs too',
    ),
    exitsWith1('there are errors'),
  );
  withSettings(validate, ONLINE_SETTINGS, async () => (await import('./commands/validate.ts')).validate);

  const translate = define(
    program,
    'translate',
    'turn manifests into an apisix.yaml, with no cluster',
    [files().makeOptionMandatory(), namespace(), gateway(), strict(), showSecrets(), output('yaml', 'json')],
    examples('translate -f route.yaml', 'translate -f manifests/ --show-secrets > apisix.yaml'),
    exitsWith1('there are errors'),
  );
  withSettings(translate, OFFLINE_SETTINGS, async () => (await import('./commands/translate.ts')).translate);

  define(
    program,
    'convert',
    'rewrite v1, v2alpha1 and v2beta1-3 manifests as v2',
    [files().makeOptionMandatory(), new Option('-i, --in-place', 'replace the files instead of printing them')],
    examples('convert -f old.yaml | apisix-operator validate -f -', 'convert -f manifests/ --in-place'),
    exitsWith1('something is left to convert by hand'),
  ).action(async (flags) => {
    process.exitCode = await (await import('./commands/convert.ts')).convert(flags);
  });
}

function addClusterTools(program: Command): void {
  const status = define(
    program,
    'status',
    'list what is not Ready, and what no class claims',
    [namespace('only this namespace (default: all)'), new Option('--all', 'list what is Ready too'), forPeople()],
    examples('status', 'status -n shop --all -o json'),
    exitsWith1('something is not Ready'),
  );
  const statusSettings = { ...CLUSTER_SETTINGS, electionId: RUN_SETTINGS.electionId };
  withSettings(status, statusSettings, async () => (await import('./commands/status.ts')).status);

  const diff = define(
    program,
    'diff',
    'show what the operator, or these manifests, would change in the gateway',
    [files(), namespace(), gateway(), noCluster(), showSecrets(), forPeople()],
    examples(
      'diff --admin-url http://127.0.0.1:9180',
      'diff --admin-url http://127.0.0.1:9180 -f route.yaml',
      'diff --admin-url http://127.0.0.1:9180 --adopt   # the dry run of a migration',
    ),
    exitsWith1('something would change, a file has errors, or an abandoned installation still serves'),
  );
  withSettings(diff, DIFF_SETTINGS, async () => (await import('./commands/diff.ts')).diff);

  const explain = define(
    program,
    'explain <url>',
    'show which rule takes a request, which lose, and why',
    [
      new Option('-X, --request <method>', 'the method (default: GET, or POST with -d)'),
      new Option('-H, --header <header>', 'a header, as "Name: value"; repeat for more').argParser(collect),
      new Option('-d, --data <body>', 'the body'),
      new Option('--remote-addr <ip>', "the client's address"),
      // One path at a time, or the URL after it would be taken for another.
      new Option('-f, --filename <path>', 'file or folder of manifests, or -; repeat for more').argParser(collect),
      ...[namespace(), gateway(), noCluster(), showSecrets(), forPeople()],
    ],
    examples(
      'explain https://shop.example.com/cart',
      "explain http://shop.example.com/api -X POST -H 'Cookie: beta=1' -f manifests/",
      'explain http://shop.example.com/ --admin-url http://127.0.0.1:9180   # what the gateway holds now',
    ),
    exitsWith1('no rule is sure to take the request'),
  );
  withSettings(explain, ONLINE_SETTINGS, async () => (await import('./commands/explain.ts')).explain);
  spareOperands(explain);
}

export function addTools(program: Command): void {
  addFileTools(program.commandsGroup('Work on manifests:'));
  addClusterTools(program.commandsGroup('Look into a cluster or a gateway:'));
  program.commandsGroup('Other:');
  define(
    program,
    'crds',
    'print the CustomResourceDefinitions',
    [
      new Option('--plugins-off-by-default', 'a plugin entry with no enable stays off, as under the CRDs of 1.8'),
      output('yaml', 'json'),
    ],
    examples('apisix-operator crds | kubectl apply --server-side -f -'),
  ).action(async (flags) => (await import('./commands/crds.ts')).crds(flags));

  define(program, 'version', 'print the version', [forPeople()], examples('version -o json')).action(async (flags) => {
    const { version } = packageJson;
    (await import('./output.ts')).print(flags.output, { version, node: process.versions.node }, () => [version]);
  });
}
