import { GATEWAY_MODES, type GatewayMode } from '../cluster/gateway.ts';
import { Dice } from './dice.ts';
import { BACKENDS, PLUGINS, SECRETS } from './manifests.ts';
import type { Edit, RuleSketch, Scenario, Sketch, Step } from './scenario.ts';

// Few hosts and paths, so that rules meet. Most edits change what is there, as a person's would.

const HOSTS = ['a.shop.test', 'a.shop.test', 'a.shop.test', 'b.shop.test', '*.shop.test', '*.a.shop.test'];
const PATHS = ['/*', '/*', '/admin/*', '/admin/*', '/billing/*', '/admin/keys/*', '/admin', '/admin*'];
const FAULTY = ['ip-restriction:/33', 'key-auht', 'no-such-plugin'];
const GOOD = Object.keys(PLUGINS).filter((one) => !FAULTY.includes(one));
const CONFIGS = ['p1', 'p2'];
const IDS = [
  ...['r1', 'r2', 'r3', 'r4'].map((name) => `ApisixRoute/${name}`),
  ...['i1', 'i2'].map((name) => `Ingress/${name}`),
  ...CONFIGS.map((name) => `ApisixPluginConfig/${name}`),
  ...['t1', 't2', 't3'].map((name) => `ApisixTls/${name}`),
  ...['g1', 'g2'].map((name) => `ApisixGlobalRule/${name}`),
];
const SECRET_IDS = Object.keys(SECRETS).map((name) => `Secret/${name}`);

function addPlugin(holder: Pick<Sketch, 'plugins'>, plugin: string): void {
  holder.plugins = [...(holder.plugins ?? []).filter((one) => PLUGINS[one].name !== PLUGINS[plugin].name), plugin];
}

class Author extends Dice<Sketch> {
  #names = 0;

  populate(): void {
    // A global rule protects everything, and would hide the faults of routes if it were usual.
    for (const id of IDS) if (this.chance(id.includes('Global') ? 15 : 60)) this.#create(id);
    this.world['ApisixRoute/open'] = { rules: [{ hosts: this.maybe(70, ['a.shop.test'], ['*.shop.test']) }] };
    if (this.chance(80)) this.#createConfigs();
  }

  repair(): void {
    for (const holder of [...Object.values(this.world), ...this.#rules()]) {
      holder.plugins = holder.plugins?.filter((one) => !FAULTY.includes(one));
      holder.invalid = undefined;
    }
    for (const id of SECRET_IDS) this.world[id] = {};
    this.#createConfigs();
  }

  /** One change to a rule and maybe a second thing, which is often faulty too. */
  change(): void {
    const rule = this.pick(this.#rules()) ?? {};
    const other = this.pick(this.#rules()) ?? {};
    const certificate = this.pick(this.#ofKind('ApisixTls')) ?? {};
    const holder = this.pick(this.#pluginHolders()) ?? {};
    const onRule = [
      () => Object.assign(rule, this.#match()),
      () => Object.assign(rule, { paths: this.few(PATHS) }),
      () => Object.assign(rule, { paths: [...new Set([...(rule.paths ?? []), this.pick(PATHS)])] }),
      () => Object.assign(rule, { [this.pick(['hosts', 'methods', 'header'])]: undefined }),
      () => Object.assign(rule, { priority: this.below(3) }),
      () => Object.assign(rule, { name: `n${this.#names++}` }),
      () => Object.assign(rule, { config: this.maybe(70, ...CONFIGS) }),
      () => this.#swap(rule, other, ['hosts', 'paths']),
      () => this.#swap(rule, other, ['plugins', 'config']),
      () => this.#moveRule(rule),
      () => this.#movePlugin(rule),
      () => this.#movePlugin(rule),
      () => addPlugin(rule, this.pick(GOOD)),
    ];
    const elsewhere = [
      () => this.#create(this.pick(IDS)),
      () => this.pick(this.#ofKind('ApisixRoute'))?.rules?.push(this.#rule()),
      () => delete this.world[this.pick(IDS)],
      () => this.#takeOut(rule),
      () => delete this.world[this.pick(SECRET_IDS)],
      () => Object.assign(this.world, { [this.pick(SECRET_IDS)]: {} }),
      () => addPlugin(holder, this.pick(this.chance(50) ? GOOD : FAULTY)),
      () => holder.plugins?.pop(),
      () => Object.assign(certificate, { hosts: this.few(HOSTS) }),
      () => Object.assign(certificate, { client: certificate.client ? undefined : true }),
    ];
    if (this.chance(50)) return void this.pick(elsewhere)();
    this.pick(onRule)();
    if (!this.chance(35)) return;
    const spoilt = this.#ofKind('Ingress').find(({ rules }) => rules?.includes(rule)) ?? rule;
    if (this.chance(40)) spoilt.invalid = true;
    else addPlugin(spoilt, this.pick(FAULTY));
  }

  #ofKind(...kinds: string[]): Sketch[] {
    return Object.entries(this.world).flatMap(([id, one]) => (kinds.includes(id.split('/')[0] ?? '') ? one : []));
  }

  #rules(): RuleSketch[] {
    return Object.values(this.world).flatMap(({ rules }) => rules ?? []);
  }

  #pluginHolders(): Pick<Sketch, 'plugins'>[] {
    return [...this.#rules(), ...this.#ofKind('Ingress', 'ApisixPluginConfig', 'ApisixGlobalRule')];
  }

  #match(): RuleSketch {
    return {
      hosts: this.chance(85) ? this.few(HOSTS) : undefined,
      paths: this.few(PATHS),
      methods: this.maybe(25, ['GET'], ['POST'], ['GET', 'POST']),
      header: this.maybe(25, '1', '2'),
    };
  }

  #access(): Pick<Sketch, 'plugins' | 'config'> {
    const access = { config: this.maybe(20, ...CONFIGS) };
    for (const percent of [55, 15]) if (this.chance(percent)) addPlugin(access, this.pick(GOOD));
    return access;
  }

  #rule(): RuleSketch {
    const rest = { priority: this.maybe(20, 1, 2), backend: this.below(BACKENDS.length) };
    return { name: `n${this.#names++}`, ...this.#match(), ...this.#access(), ...rest };
  }

  #create(id: string): void {
    const rules = () => Array.from({ length: 1 + this.below(2) }, () => this.#rule());
    const certificate = () => ({ hosts: this.few(HOSTS), secret: this.pick(['cert1', 'cert2']) });
    if (id.startsWith('ApisixRoute')) this.world[id] = { rules: rules() };
    else if (id.startsWith('ApisixTls')) this.world[id] = { ...certificate(), client: this.maybe(50, true as const) };
    else if (id.startsWith('Ingress'))
      this.world[id] = { rules: rules(), ...this.#access(), ...(this.chance(25) && certificate()) };
    else this.world[id] = { plugins: [this.pick(GOOD)] };
  }

  #createConfigs(): void {
    for (const id of IDS) if (id.includes('PluginConfig') && !this.world[id]) this.#create(id);
  }

  #swap(a: any, b: any, fields: (keyof RuleSketch)[]): void {
    for (const field of fields) [a[field], b[field]] = [b[field], a[field]];
  }

  #takeOut(rule: RuleSketch): void {
    for (const [id, sketch] of Object.entries(this.world)) {
      sketch.rules = sketch.rules?.filter((one) => one !== rule);
      if (sketch.rules?.length === 0) delete this.world[id];
    }
  }

  #moveRule(rule: RuleSketch): void {
    this.#takeOut(rule);
    const id = this.pick(IDS.filter((one) => one.startsWith('ApisixRoute')));
    this.world[id] = { rules: [...(this.world[id]?.rules ?? []), rule] };
  }

  /** Between a rule, its plugin config and a global rule. */
  #movePlugin(rule: RuleSketch): void {
    const config = rule.config ?? this.pick(CONFIGS);
    const ids = [`ApisixPluginConfig/${config}`, `ApisixGlobalRule/${this.pick(['g1', 'g2'])}`];
    const from = this.pick([rule, ...ids.map((id) => this.world[id])].filter((one) => one?.plugins?.length));
    const plugin = from?.plugins?.pop();
    if (!plugin) return;
    const to = this.pick([undefined, ...ids].filter((id) => (id ? this.world[id] : rule) !== from));
    if (to) this.world[to] ??= {};
    if (to === ids[0]) rule.config = config;
    addPlugin(to ? (this.world[to] as Sketch) : rule, plugin);
  }
}

/** Rules that change with an edit and nearly fill one of the module's batches, so that the edit is split between two. */
function crowd(version: number, length: number): Edit {
  const rules = Array.from({ length }, (_, n) => ({ hosts: ['crowd.test'], paths: [`/v${version}-${n}`] }));
  return { 'ApisixRoute/crowd': { rules } };
}

export function generate(seed: number): Scenario {
  const author = new Author(seed, Object.fromEntries(SECRET_IDS.map((id) => [id, {}])));
  const { below, chance, pick } = author;
  const mode = GATEWAY_MODES[seed % GATEWAY_MODES.length] as GatewayMode;
  const edit = () => author.edit(() => Array.from({ length: pick([1, 1, 1, 2, 3]) }, () => author.change()));
  const pause = (): Step => (chance(75) ? 'rest' : { writes: 1 + below(4) });
  const restart: Step[] = ['stopOperator', 'startOperator'];
  const cramped = mode !== 'etcd' && chance(35);
  const capacity = (): Step[] => (cramped ? [{ capacity: 3000 + 250 * below(32) }] : []);
  const upsets: (() => Step[])[] = [
    () => [...capacity(), ...restart],
    () => ['stopOperator', edit(), edit(), 'startOperator'],
    () => ['emptyGateway'],
    () => ['stopOperator', 'emptyGateway', ...capacity(), 'startOperator'],
    () => [{ secrets: pick(['slow', 'denied']) }, ...(chance(30) ? restart : []), edit(), 'rest', edit(), pause()],
  ];

  const steps: Step[] = cramped ? [...capacity(), ...restart] : [];
  steps.push(
    author.edit(() => author.populate()),
    pause(),
  );
  for (let left = 4 + below(6); left > 0; left--) {
    const next = chance(25) ? pick(upsets)() : [edit()];
    const withheld = next.some((step) => typeof step === 'object' && 'secrets' in step);
    steps.push(...next, ...(withheld ? [{ secrets: 'normal' } as const] : []), pause());
  }
  steps.push('rest', ...(cramped ? [{ capacity: 0 }, ...restart] : []));
  steps.push(author.edit(() => author.repair()));
  if (mode === 'module' && !cramped && chance(60)) {
    for (const [index, step] of steps.entries())
      if (typeof step === 'object' && 'edit' in step) step.edit = { ...crowd(index, 46 + below(5)), ...step.edit };
  }
  return { mode, ...(chance(20) && { noFaultInjection: true }), ...(chance(50) && { reversed: true }), steps };
}
