import { GATEWAY_MODES, type GatewayMode } from '../../cluster/gateway.ts';
import { Dice } from '../dice.ts';
import { SECRETS } from '../manifests.ts';
import type { Scenario, Step } from '../scenario.ts';
import { type BackendSketch, type ListenerSketch, PORTS, type RuleSketch, type Sketch } from './manifests.ts';

const HOSTS = ['a.shop.test', 'a.shop.test', 'b.shop.test', '*.shop.test', '*.test'];
const PATHS = ['/', '/admin', '/admin', '=/admin/a', '/billing'];
const BACKENDS = ['b0', 'b1', 'b2', 'far'];
const GOOD = ['key-auth', 'key-auth:secret', 'basic-auth', 'ip-restriction', 'request-id'];
const FAULTY = ['ip-restriction:/33', 'key-auht', 'no-such-plugin'];
const LISTENERS = ['l1', 'l2', 'l3', 'l4'];
const ROUTES = ['HTTPRoute/r1', 'HTTPRoute/r2', 'HTTPRoute/r3', 'GRPCRoute/g1', 'GRPCRoute/g2'];
const CONFIGS = ['p1', 'p2'];
const POLICIES = ['b1', 'b2'].map((name) => `BackendTLSPolicy/${name}`);
const REFERRED = ['ConfigMap/ca', 'ReferenceGrant/far', ...Object.keys(SECRETS).map((name) => `Secret/${name}`)];

class Author extends Dice<Sketch> {
  constructor(
    seed: number,
    readonly isProvisioned: boolean,
  ) {
    super(seed, Object.fromEntries([...REFERRED, 'Gateway/edge', 'HTTPRoute/open'].map((id) => [id, {}])));
  }

  populate(): void {
    const listeners = LISTENERS.slice(0, this.isProvisioned ? 2 + this.below(2) : 1).map((name) =>
      this.#listener(name),
    );
    this.world['Gateway/edge'] = { listeners, ...(this.chance(40) && this.#clients()) };
    this.world['HTTPRoute/open'] = { hosts: this.maybe(50, ['a.shop.test'], ['*.shop.test']) };
    for (const id of ROUTES) if (this.chance(60)) this.#createRoute(id);
    for (const name of CONFIGS) if (this.chance(85)) this.#createConfig(name);
    if (this.chance(30)) this.world[this.pick(POLICIES)] = this.#ca();
  }

  /** Leaves nothing that the gateway would turn down. */
  repair(hasModule: boolean): void {
    for (const id of REFERRED) this.world[id] = {};
    for (const name of CONFIGS) this.#createConfig(name);
    if (hasModule) return;
    for (const id of POLICIES) delete this.world[id];
    for (const rule of this.#rules()) for (const holder of [rule, ...(rule.backends ?? [])]) holder.auth = undefined;
  }

  change(): void {
    this.pick(this.pick([this.#ofRoutes(), this.#ofRoutes(), this.#ofGateway(), this.#ofReferred()]))();
  }

  changePorts(): void {
    const gateway = this.world['Gateway/edge'] as Sketch;
    for (const listener of gateway.listeners ?? []) if (this.chance(60)) listener.port = this.#port();
    Object.assign(gateway, this.#clients());
  }

  #ofRoutes(): (() => unknown)[] {
    const id = this.pick(ROUTES.filter((one) => this.world[one])) ?? '';
    const route = this.world[id] ?? {};
    const rule = this.pick(route.rules ?? []) ?? {};
    const other = this.pick(route.rules ?? []) ?? {};
    return [
      () => this.#createRoute(this.pick(ROUTES)),
      () => delete this.world[id],
      () => Object.assign(route, { hosts: this.maybe(75, this.few(HOSTS)) }),
      () => Object.assign(route, { section: this.maybe(70, ...LISTENERS) }),
      () => Object.assign(this.world['HTTPRoute/open'] as Sketch, { hosts: this.maybe(75, this.few(HOSTS)) }),
      () => route.rules?.reverse(),
      () => route.rules?.unshift(this.#rule(id)),
      () => route.rules?.splice(1, 1),
      () => Object.assign(rule, this.#match(id)),
      () => Object.assign(rule, { paths: this.few(PATHS) }),
      () => Object.assign(rule, this.#access(id, 80)),
      () => Object.assign(rule, { backends: this.#backends(id) }),
      () => Object.assign(this.pick(rule.backends ?? []) ?? {}, { weight: this.below(4) }),
      () => ([rule.paths, other.paths] = [other.paths, rule.paths]),
    ];
  }

  #ofGateway(): (() => unknown)[] {
    const gateway = this.world['Gateway/edge'] as Sketch;
    const { listeners = [] } = gateway;
    const listener = this.pick(listeners);
    const free = LISTENERS.find((name) => listeners.every((one) => one.name !== name));
    return [
      // Behind a GatewayProxy, listeners are not kept apart.
      () => this.isProvisioned && free && listeners.push(this.#listener(free)),
      () => listeners.length > 1 && listeners.splice(this.below(listeners.length), 1),
      () => Object.assign(listener, { port: this.#port() }),
      () => Object.assign(listener, { hostname: this.maybe(80, ...HOSTS) }),
      () => Object.assign(gateway, this.#clients()),
    ];
  }

  #ofReferred(): (() => unknown)[] {
    const name = this.pick(CONFIGS);
    return [
      () => this.#createConfig(name),
      () => this.world[`PluginConfig/${name}`]?.plugins?.splice(1, 1, this.pick(FAULTY)),
      () => delete this.world[`PluginConfig/${name}`],
      () => Object.assign(this.world, { [this.pick(POLICIES)]: this.#ca() }),
      () => delete this.world[this.pick(POLICIES)],
      () => delete this.world['ReferenceGrant/far'],
      () => delete this.world[this.pick(REFERRED)],
      () => Object.assign(this.world, { 'ConfigMap/ca': { junk: true } }),
      () => Object.assign(this.world, Object.fromEntries(REFERRED.map((id) => [id, {}]))),
    ];
  }

  #rules(): RuleSketch[] {
    return Object.values(this.world).flatMap(({ rules }) => rules ?? []);
  }

  #port(): number {
    return this.isProvisioned ? this.pick([80, 443, ...PORTS.http, ...PORTS.https]) : 80;
  }

  #listener(name: string): ListenerSketch {
    return { name, port: this.#port(), hostname: this.maybe(55, ...HOSTS), secret: this.maybe(30, 'cert2') };
  }

  #ca(): Sketch {
    return { ca: this.pick(['Secret', 'ConfigMap']) };
  }

  #clients(): Sketch {
    return this.isProvisioned ? { clientPorts: this.maybe(80, [0], [443], [8443]), ...this.#ca() } : {};
  }

  #match(id: string): RuleSketch {
    const paths = this.few(id.startsWith('HTTP') ? [...PATHS, '/admin/keys'] : PATHS);
    return { paths, method: this.maybe(20, 'GET', 'POST'), header: this.maybe(20, '1') };
  }

  /** A GRPCRoute has no ExternalAuth. */
  #access(id: string, percent: number): Pick<RuleSketch, 'auth' | 'config'> {
    const auth = id.startsWith('HTTP') ? this.maybe(percent / 2, 'authz', 'authz', 'far', 'absent') : undefined;
    return { auth, config: this.maybe(auth ? 15 : percent, ...CONFIGS) };
  }

  #backends(id: string): BackendSketch[] {
    const names = [...new Set([this.pick(BACKENDS), this.maybe(40, ...BACKENDS, 'absent') ?? []].flat())];
    return names.map((name) => ({ name, weight: 1 + this.below(3), ...this.#access(id, 15) }));
  }

  #rule(id: string): RuleSketch {
    return { ...this.#match(id), ...this.#access(id, 65), backends: this.#backends(id) };
  }

  #createRoute(id: string): void {
    const rules = Array.from({ length: 1 + this.below(2) }, () => this.#rule(id));
    this.world[id] = { hosts: this.maybe(70, this.few(HOSTS)), section: this.maybe(20, ...LISTENERS), rules };
  }

  #createConfig(name: string): void {
    this.world[`PluginConfig/${name}`] = { plugins: [this.pick(GOOD)] };
  }
}

/** Two of three seeds have a provisioned pod. The others take turns at the modes of somebody's own APISIX. */
export function generateGateway(seed: number): Scenario<Sketch> {
  const plane = seed % 3 ? 'provisioned' : 'proxy';
  const mode = plane === 'proxy' ? (GATEWAY_MODES[(seed / 3) % GATEWAY_MODES.length] as GatewayMode) : 'module';
  const author = new Author(seed, plane === 'provisioned');
  const { below, chance, pick, maybe } = author;
  const edit = () => author.edit(() => Array.from({ length: pick([1, 1, 2, 3]) }, () => author.change()));
  const pause = (): Step<Sketch>[] =>
    pick<Step<Sketch>[]>([
      ['rest'],
      ['rest'],
      // The pod is ahead of the Service, or behind it.
      [{ writes: 100 }, 'rest'],
      [{ writes: 1 + below(4) }],
      ['provision', { writes: below(3) }],
    ]);
  const restart: Step<Sketch>[] = ['stopOperator', 'startOperator'];
  const cramped = mode !== 'etcd' && chance(20);
  const capacity = (): Step<Sketch>[] => (cramped ? [{ capacity: 5000 + 500 * below(32) }] : []);
  const upsets: (() => Step<Sketch>[])[] = [
    () => [...capacity(), ...restart],
    () => ['stopOperator', edit(), edit(), 'startOperator'],
    // The Service follows each edit, and the pod none.
    () => [1, 2, 3].flatMap((): Step<Sketch>[] => [author.edit(() => author.changePorts()), 'provision']),
    () => ['emptyGateway'],
    () => ['stopOperator', 'emptyGateway', ...capacity(), 'startOperator'],
    () => [
      { secrets: pick(['slow', 'denied']) },
      ...(chance(30) ? restart : []),
      edit(),
      'rest',
      { secrets: 'normal' },
    ],
  ];

  const steps: Step<Sketch>[] = cramped ? [...capacity(), ...restart] : [];
  steps.push(
    author.edit(() => author.populate()),
    ...pause(),
  );
  for (let left = 5 + below(6); left > 0; left--) steps.push(...(chance(20) ? pick(upsets)() : [edit()]), ...pause());
  steps.push('rest', ...(cramped ? [{ capacity: 0 }, ...restart] : []));
  steps.push(author.edit(() => author.repair(mode === 'module')));
  return { mode, plane, batch: maybe(75, 1, 1, 2, 5), reversed: maybe(50, true as const), steps };
}
