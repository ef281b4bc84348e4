import assert from 'node:assert/strict';
import { type Certificate, makeCertificate } from '../cluster/certificates.ts';
import { eventually } from '../cluster/eventually.ts';
import { requestThrough } from '../e2e/support/traffic.ts';
import { fatesOf } from '../protection/apisix-model.ts';
import { type Demand, wayAround } from '../protection/judge.ts';
import { CLIENT_CA, CREDENTIALS, REFERER } from '../protection/manifests.ts';
import type { Onlooker, Run } from '../protection/play.ts';
import { CLIENT_CERTIFICATE, describeProbe, nameOf, PROBES, type Probe } from '../protection/probes.ts';

const CLIENT: Certificate = await makeCertificate(['client'], { ca: CLIENT_CA });
const HEADERS: Record<string, object> = {
  'key-auth': { apikey: CREDENTIALS.key },
  'basic-auth': { authorization: `Basic ${btoa(`${CREDENTIALS.username}:${CREDENTIALS.password}`)}` },
  'referer-restriction': { referer: `http://${REFERER}/` },
};
const LACKS = ['nothing', 'ip-restriction', CLIENT_CERTIFICATE, ...Object.keys(HEADERS)];
// Shares no factor with the number of probes, so that each gets its turn.
const STRIDE = 7;

/** The backend that answers a request which would pass every protection but one. */
async function ask({ gateway }: Run, probe: Probe, lacks: string): Promise<string | undefined> {
  const credentials = Object.entries(HEADERS).flatMap(([name, headers]) => (name === lacks ? [] : headers));
  const answer = await requestThrough(gateway, `${probe.scheme}://${probe.host}${probe.path}`, {
    method: probe.method,
    headers: Object.assign({}, probe.headers, ...credentials),
    localAddress: lacks === 'ip-restriction' ? '127.0.0.2' : '127.0.0.1',
    ...(lacks !== CLIENT_CERTIFICATE && { cert: CLIENT.cert, key: CLIENT.key }),
  }).catch((error) => assert(probe.scheme === 'https', error));
  return answer?.json?.pod;
}

function predict({ tap: { state } }: Run, probe: Probe, lacks: string): (string | undefined)[] {
  // A full store may have no room for the consumers.
  const known = (name: string) =>
    !name.endsWith('-auth') || [...state].some(([key, body]) => key.startsWith('consumers/') && body.plugins?.[name]);
  return fatesOf(state, probe).map((way) => {
    const passed = way?.protections.map(nameOf).every((name) => name !== lacks && known(name));
    return passed ? way?.backend : undefined;
  });
}

/** Real requests. At rest they check the oracle's model of APISIX, and between rests that nothing opens. */
export class Prober implements Onlooker {
  readonly counts = { atRest: 0, served: 0, duringWrites: 0 };
  #turn = 0;
  /** What held at the last rest. */
  #held = new Set<string>();
  #run?: Run;

  async tick(run: Run): Promise<void> {
    const { binding } = run.judge;
    if (run !== this.#run) return;
    // A demand that has lapsed since the rest is not held to again before the next.
    const still = binding.filter((demand) => this.#held.has(textOf(demand)));
    this.#held = new Set(still.map(textOf));
    const demand = this.#next(still);
    if (!demand) return;
    this.counts.duringWrites++;
    assert(!(await ask(run, demand.probe, demand.protection)), `APISIX let pass ${textOf(demand)}`);
  }

  async atRest(run: Run): Promise<void> {
    for (let n = 0; n < 12; n++) {
      const probe = this.#next(PROBES) as Probe;
      for (const lacks of LACKS) {
        const predicted = predict(run, probe, lacks);
        // Workers take a moment to see a write.
        await eventually(
          async () => {
            const got = await ask(run, probe, lacks);
            const what = `${describeProbe(probe)}, lacking ${lacks}`;
            assert(predicted.includes(got), `the oracle is wrong: ${what}, reaches ${got}, not ${predicted}`);
            if (got) this.counts.served++;
            return true;
          },
          { timeoutMs: 5000 },
        );
        this.counts.atRest++;
      }
    }
    this.#run = run;
    this.#held = new Set(run.judge.binding.filter((demand) => !wayAround(run.tap.state, demand)).map(textOf));
  }

  #next<T>(list: T[]): T | undefined {
    this.#turn += STRIDE;
    return list[this.#turn % list.length];
  }
}

function textOf({ probe, protection }: Demand): string {
  return `${describeProbe(probe)} without ${protection}`;
}
