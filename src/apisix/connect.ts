import type { AdminClient } from './admin-client.ts';
import { EtcdClient } from './etcd/client.ts';
import { ModuleClient } from './module/client.ts';
import { hasModule, MODULE_HEADERS } from './module/protocol.ts';
import { inferRelease, OLDEST_STANDALONE, STANDALONE_TOO_OLD, statedRelease } from './release.ts';
import { DEFAULT_CAPACITY } from './standalone/capacity.ts';
import { StandaloneClient } from './standalone/client.ts';
import { jsonOf, type Transport, unusable } from './transport.ts';

/** Finds out which protocol the gateway speaks. */
export async function connect(transport: Transport, standaloneCapacity = DEFAULT_CAPACITY): Promise<AdminClient> {
  // A quick call first: the next one may rightly take long, and a silent gateway must not cost that wait.
  await transport.call('GET', 'plugins/list');
  // Stock APISIX ignores the header, and what it answers serves as the first read.
  const answer = await transport.call('GET', 'configs', { headers: MODULE_HEADERS, slow: true });
  if (answer.status === 200 && hasModule(answer)) return new ModuleClient(transport);
  const release = statedRelease(answer);
  if (answer.status === 200) {
    if (release && release < OLDEST_STANDALONE) throw new Error(STANDALONE_TOO_OLD);
    return new StandaloneClient(transport, standaloneCapacity, answer);
  }
  const fromAdminApi = answer.status === 404 && !/Route Not Found/.test(String(jsonOf(answer).error_msg));
  if (!fromAdminApi) throw unusable(answer, 'the first request');
  return new EtcdClient(transport, release ?? (await inferRelease(transport)));
}
