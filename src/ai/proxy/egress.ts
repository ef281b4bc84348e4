import { BlockList, isIP } from 'node:net';
import { Agent, type Dispatcher, EnvHttpProxyAgent } from 'undici';

type Environment = Record<string, string | undefined>;

const LOOPBACK = ['127.0.0.0/8', '::1/128'];

function proxyIn(environment: Environment, name: string): string {
  const text = environment[name.toLowerCase()] || environment[name];
  if (!text) return '';
  const url = text.includes('://') ? text : `http://${text}`;
  if (/^https?:/.test(url) && URL.canParse(url)) return url;
  throw new Error(`${name}: must be a URL such as http://user:password@proxy:3128; percent-encode the password`);
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}

/** The ranges among the entries of NO_PROXY. Clusters list them there, and undici reads only names. */
function rangesIn(entries: string[]): BlockList {
  const ranges = new BlockList();
  for (const entry of entries) {
    const [address = '', bits = ''] = entry.split('/');
    const longest = isIP(address) === 4 ? 32 : 128;
    const prefix = Number(bits || longest);
    if (!isIP(address)) continue;
    if (!/^\d*$/.test(bits) || prefix > longest)
      throw new Error(`NO_PROXY: ${entry} must be a range such as 10.0.0.0/8`);
    ranges.addSubnet(address, prefix, familyOf(address));
  }
  return ranges;
}

/** The way out to providers: directly, or through the proxy that HTTPS_PROXY, HTTP_PROXY and NO_PROXY choose. */
export class Egress {
  readonly #direct = new Agent();
  readonly #byName: Dispatcher;
  readonly #directRanges: BlockList;

  constructor(environment: Environment) {
    const noProxy = environment.no_proxy || environment.NO_PROXY || '';
    const entries = noProxy.split(/[,\s]+/);
    const proxies = { httpProxy: proxyIn(environment, 'HTTP_PROXY'), httpsProxy: proxyIn(environment, 'HTTPS_PROXY') };
    const isProxied = (proxies.httpProxy || proxies.httpsProxy) && !entries.includes('*');
    this.#directRanges = rangesIn(isProxied ? [...LOOPBACK, ...entries] : []);
    // Proxies commonly allow CONNECT to port 443 alone, so plain HTTP is not tunnelled.
    this.#byName = isProxied ? new EnvHttpProxyAgent({ ...proxies, noProxy, proxyTunnel: false }) : this.#direct;
  }

  dispatcherFor({ hostname }: URL): Dispatcher {
    if (this.#byName === this.#direct || hostname === 'localhost') return this.#direct;
    const host = hostname.replace(/^\[|]$/g, '');
    return isIP(host) && this.#directRanges.check(host, familyOf(host)) ? this.#direct : this.#byName;
  }

  async close(): Promise<void> {
    await Promise.all([this.#direct.destroy(), this.#byName.destroy()]);
  }
}
