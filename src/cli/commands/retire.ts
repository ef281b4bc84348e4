import { type AdminClient, StaleError } from '../../apisix/admin-client.ts';
import { connect } from '../../apisix/connect.ts';
import { Transport } from '../../apisix/transport.ts';
import { installationPart } from '../../lib/ids.ts';
import { messageOf } from '../../lib/log.ts';
import { byInstallation } from '../../sync/installations/installations.ts';
import { needsGuard, Retirer } from '../../sync/installations/retire.ts';
import { planRetirement } from '../../sync/installations/retirement.ts';
import { LiveState } from '../../sync/live-state.ts';
import { versionOf } from '../../sync/version.ts';
import { EXIT } from '../exit-codes.ts';
import { accessOf } from '../gateway-settings.ts';
import { Inspection } from '../inspect/inspection.ts';
import { arrange, isError, tell } from '../inspect/located.ts';
import { standingsOf } from '../inspect/other-installations.ts';
import { paint, print, printable } from '../output.ts';
import { UsageError } from '../settings.ts';
import type { Flags, RetireSettings } from '../tool-settings.ts';

// A standalone gateway refuses a push that crosses one of the operator's.
const ATTEMPTS = 10;

type RetireFlags = Flags & { remove?: boolean; yes?: boolean };

interface Step {
  action: 'adopt' | 'remove' | 'keep';
  key: string;
  note?: string;
}

const MARKS = { adopt: ['~', 'yellow'], remove: ['-', 'red'], keep: ['!', 'cyan'] } as const;
const GUARD_NOTE = 'all requests get 503 for the moment in which it changes hands';

/** Adds each step to `steps` before it is taken. */
async function retireIn(
  client: AdminClient,
  inspection: Inspection,
  name: string,
  { remove = false, yes }: RetireFlags,
  steps: Map<string, Step>,
): Promise<void> {
  const { desired } = inspection.engine;
  const liveState = new LiveState();
  for (const object of (await client.read()).objects) {
    const version = versionOf(object, desired.installation);
    liveState.set(version.key, version);
  }
  const others = byInstallation(liveState.all().filter(({ owner }) => owner === 'foreign'));
  const theirs = others.get(name) ?? others.get(installationPart(name)) ?? [];
  if (theirs.length === 0) return;
  const plan = planRetirement({ desired, liveState, theirs, standingOf: standingsOf(inspection) }, remove);
  for (const ours of plan.adopted)
    steps.set(ours.key, { action: 'adopt', key: ours.key, note: needsGuard(ours) ? GUARD_NOTE : ours.source });
  for (const { key, source } of plan.removed) steps.set(key, { action: 'remove', key, note: source });
  for (const [{ key }, note] of plan.kept) steps.set(key, { action: 'keep', key, note });
  if (yes) await new Retirer(client, liveState, name).run(plan);
}

async function retireAt(
  url: string,
  settings: RetireSettings,
  mayWrite: boolean,
  attempt: (client: AdminClient) => Promise<void>,
): Promise<void> {
  const transport = new Transport(url, { ...accessOf(settings), mayWrite: () => mayWrite });
  try {
    for (let left = ATTEMPTS; ; left--) {
      try {
        return await attempt(await connect(transport, settings.standaloneCapacity));
      } catch (error) {
        if (!(error instanceof StaleError)) throw error;
        if (left === 1) throw new Error('another writer keeps changing the gateway');
      }
    }
  } catch (error) {
    throw new Error(`${transport.url}: ${messageOf(error)}${mayWrite ? '; run the command again to finish' : ''}`);
  } finally {
    transport.close();
  }
}

function describe(url: string, steps: Step[], name: string, done: boolean): string[] {
  if (steps.length === 0) return [printable(`${url}: the installation ${name} has no objects here.`)];
  const [adopt, remove, keep] = Object.keys(MARKS).map((one) => steps.filter(({ action }) => action === one).length);
  return [
    ...steps.map(({ action, key, note = '' }) => {
      const [mark, colour] = MARKS[action];
      return `${paint(colour, printable(`${mark} ${key}`))}  ${printable(note)}`.trimEnd();
    }),
    '',
    done
      ? `${url}: ${adopt} adopted, ${remove} removed, ${keep} kept.`
      : `${url}: ${adopt} to adopt, ${remove} to remove, ${keep} to keep. Nothing was changed; add --yes to do it.`,
  ];
}

export async function retire(flags: RetireFlags, settings: RetireSettings, name = ''): Promise<number> {
  if (settings.adminUrl.length === 0)
    throw new UsageError('--admin-url: is required; "kubectl port-forward" reaches an Admin API inside a cluster');
  if (settings.sharesGatewayWith.includes(name))
    throw new UsageError(`--shares-gateway-with: says that ${name} still runs; remove it there first`);
  return Inspection.run(flags, settings, !flags.filename, async (inspection) => {
    if (name === inspection.engine.desired.installation)
      throw new UsageError(`${name} is this installation; give the --ingress-class or --installation of the new one`);
    if (inspection.input.problems.some(isError)) {
      tell(arrange(inspection.input.problems));
      return EXIT.failed;
    }
    const done = Boolean(flags.yes);
    const gateways: { url: string; steps: Step[] }[] = [];
    for (const url of settings.adminUrl) {
      const steps = new Map<string, Step>();
      await retireAt(url, settings, done, (client) => retireIn(client, inspection, name, flags, steps));
      gateways.push({ url, steps: [...steps.values()] });
    }
    print(flags.output, { done, gateways }, () =>
      gateways.flatMap(({ url, steps }) => describe(url, steps, name, done)),
    );
    const remains = gateways.some(({ steps }) => steps.some(({ action }) => !done || action === 'keep'));
    return remains ? EXIT.found : EXIT.ok;
  });
}
