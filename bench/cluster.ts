import { type ControlPlane, startControlPlane } from '../test/cluster/control-plane.ts';

/** An API server with these CRDs. Nothing acts on its objects. */
export async function startClusterWith(crds = 'crds'): Promise<ControlPlane> {
  const cluster = await startControlPlane();
  await cluster.kubectl(['apply', '--server-side', '-f', crds]);
  await cluster.kubectl(['wait', '--for', 'condition=Established', 'crd', '--all']);
  return cluster;
}
