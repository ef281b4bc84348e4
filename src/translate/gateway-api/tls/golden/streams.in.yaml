options: { controllerName: apisix.apache.org/apisix-operator, owner: Gateway/default/edge }
apps:
  db: { ports: [{ name: main, port: 5432 }] }
  dns: { ports: [{ name: tcp, port: 53 }, { name: udp, port: 53, targetPort: 5353, protocol: UDP }] }
  other/db: { ports: [{ name: main, port: 5432 }] }
---
{
  apiVersion: gateway.networking.k8s.io/v1,
  kind: GatewayClass,
  metadata: { name: apisix },
  spec: { controllerName: apisix.apache.org/apisix-operator },
}
---
{
  apiVersion: v1,
  kind: Secret,
  metadata: { name: cert },
  stringData: { tls.crt: <cert of db.test>, tls.key: <key of db.test> },
}
---
{ apiVersion: v1, kind: ConfigMap, metadata: { name: ca }, data: { ca.crt: <cert of backends> } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edge }
spec:
  gatewayClassName: apisix
  tls: { backend: { clientCertificateRef: { name: cert } } }
  listeners:
    - { name: tcp, port: 53, protocol: TCP }
    - { name: udp, port: 53, protocol: UDP }
    - { name: passed, port: 443, hostname: "*.test", protocol: TLS, tls: { mode: Passthrough } }
    - { name: ended, port: 443, hostname: db.test, protocol: TLS, tls: { certificateRefs: [{ name: cert }] } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: a-first }
spec:
  parentRefs: [{ name: edge }]
  rules:
    - backendRefs:
        - { name: dns, port: 53, weight: 2 }
        - { name: dns, port: 53 }
        - { name: db, port: 5432, weight: 0 }
        - { name: absent, port: 1 }
        - { name: db, namespace: other, port: 5432 }
        - { kind: Pod, name: db }
---
apiVersion: gateway.networking.k8s.io/v1
kind: TCPRoute
metadata: { name: b-second }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ backendRefs: [{ name: db, port: 5432 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: UDPRoute
metadata: { name: dns }
spec:
  parentRefs: [{ name: edge }]
  rules: [{ backendRefs: [{ name: dns, port: 53 }, { name: db, port: 5432 }] }, { backendRefs: [] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TLSRoute
metadata: { name: db }
spec:
  parentRefs: [{ name: edge }]
  hostnames: ["*.test"]
  rules: [{ backendRefs: [{ name: db, port: 5432 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: TLSRoute
metadata: { name: unreadable }
spec:
  parentRefs: [{ name: edge }]
  hostnames: [broken.test]
  rules: [{ backendRefs: [{ name: db, port: 5432, weight: -1 }] }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: db }
spec:
  targetRefs: [{ group: "", kind: Service, name: db }]
  validation:
    caCertificateRefs: [{ group: "", kind: ConfigMap, name: ca }]
    hostname: db.internal
    subjectAltNames: [{ type: URI, uri: "spiffe://example.org/db" }]
