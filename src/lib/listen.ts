import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';

export interface ListenAddress {
  host?: string | undefined;
  port: number;
  backlog?: number;
}

/** Resolves to the address that the server got. A failure names the setting. */
export async function listen(server: Server, address: ListenAddress, flag: string): Promise<AddressInfo> {
  await once(server.listen(address), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(
      `${flag}: cannot listen on ${address.host ?? ''}:${address.port} (${code}); choose another address`,
    );
  });
  return server.address() as AddressInfo;
}
