options: { controllerName: apisix.apache.org/apisix-operator }
apps:
  api: { ports: [{ name: web, port: 443 }, { name: grpc, port: 9000, appProtocol: grpc }] }
  no-ca: {}
  invalid: {}
---
{ apiVersion: v1, kind: Service, metadata: { name: outside }, spec: { type: ExternalName, externalName: example.org } }
---
{ apiVersion: v1, kind: ConfigMap, metadata: { name: ca }, data: { ca.crt: <cert of one> } }
---
{ apiVersion: v1, kind: Secret, metadata: { name: ca }, stringData: { ca.crt: <cert of two> } }
---
{
  apiVersion: apisix.apache.org/v2,
  kind: ApisixUpstream,
  metadata: { name: listed },
  spec: { externalNodes: [{ type: Service, name: outside, port: 443 }] },
}
---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: all }
spec:
  http:
    - { name: web, match: { paths: [/web] }, backends: [{ serviceName: api, servicePort: 443 }] }
    - { name: grpc, match: { paths: [/grpc] }, backends: [{ serviceName: api, servicePort: grpc }] }
    - { name: no-ca, match: { paths: [/no-ca] }, backends: [{ serviceName: no-ca, servicePort: 80 }] }
    - { name: invalid, match: { paths: [/invalid] }, backends: [{ serviceName: invalid, servicePort: 80 }] }
    - { name: listed, match: { paths: [/listed] }, upstreams: [{ name: listed }] }
  stream:
    - { name: raw, protocol: TCP, match: { ingressPort: 9100 }, backend: { serviceName: api, servicePort: 443 } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: a-whole }
spec:
  targetRefs: [{ group: "", kind: Service, name: api }]
  validation:
    caCertificateRefs:
      [
        { group: "", kind: ConfigMap, name: ca },
        { group: "", kind: Secret, name: ca },
        { group: "", kind: Pod, name: ca },
      ]
    hostname: api.internal
  options: { example.com/ciphers: all }
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: b-whole-too }
spec:
  targetRefs: [{ group: "", kind: Service, name: api }]
  validation: { wellKnownCACertificates: System, hostname: loser.internal }
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: c-one-port }
spec:
  targetRefs:
    [
      { group: "", kind: Service, name: api, sectionName: grpc },
      { group: "", kind: Service, name: api, sectionName: typo },
    ]
  validation:
    caCertificateRefs: [{ group: "", kind: Secret, name: ca }]
    hostname: grpc.internal
    subjectAltNames: [{ type: Hostname, hostname: "*.pods.internal" }]
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: no-ca }
spec:
  targetRefs: [{ group: "", kind: Service, name: no-ca }]
  validation: { caCertificateRefs: [{ group: "", kind: ConfigMap, name: absent }], hostname: a.internal }
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: invalid }
spec:
  targetRefs: [{ group: "", kind: Service, name: invalid }]
  validation: { wellKnownCACertificates: example.com/ours, hostname: a.internal }
---
apiVersion: gateway.networking.k8s.io/v1
kind: BackendTLSPolicy
metadata: { name: outside }
spec:
  targetRefs: [{ group: "", kind: Service, name: outside }]
  validation: { wellKnownCACertificates: System, hostname: example.org }
