options: { controllerName: apisix.apache.org/apisix-operator, owner: Gateway/default/edge }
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
  metadata: { name: wild },
  stringData: { tls.crt: <cert of *.example.com>, tls.key: <key of *.example.com> },
}
---
{
  apiVersion: v1,
  kind: Secret,
  metadata: { name: shop },
  stringData: { tls.crt: <cert of shop.test>, tls.key: <key of shop.test> },
}
---
{
  apiVersion: v1,
  kind: Secret,
  metadata: { name: twin },
  stringData: { tls.crt: <cert of shop.test twin>, tls.key: <key of shop.test twin> },
}
---
{
  apiVersion: v1,
  kind: Secret,
  metadata: { name: theirs, namespace: other },
  stringData: { tls.crt: <cert of a.example.com>, tls.key: <key of a.example.com> },
}
---
{ apiVersion: v1, kind: ConfigMap, metadata: { name: ca }, data: { ca.crt: <cert of clients> } }
---
{ apiVersion: v1, kind: ConfigMap, metadata: { name: junk }, data: { ca.crt: text } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: edge }
spec:
  gatewayClassName: apisix
  tls:
    backend: { clientCertificateRef: { name: absent } }
    frontend:
      default: {}
      perPort:
        - { port: 8444, tls: { validation: { caCertificateRefs: [{ group: "", kind: ConfigMap, name: ca }] } } }
        - port: 8445
          tls:
            validation:
              mode: AllowInsecureFallback
              caCertificateRefs: [{ group: "", kind: ConfigMap, name: ca }, { group: "", kind: Pod, name: ca }]
        - { port: 8446, tls: { validation: { caCertificateRefs: [{ group: "", kind: ConfigMap, name: junk }] } } }
  listeners:
    - { name: any, port: 443, protocol: HTTPS, tls: { certificateRefs: [{ name: wild }, { name: shop }] } }
    - {
        name: ungranted,
        port: 443,
        hostname: a.example.com,
        protocol: HTTPS,
        tls: { certificateRefs: [{ name: theirs, namespace: other }] },
      }
    - {
        name: strict,
        port: 8444,
        hostname: "*.example.com",
        protocol: HTTPS,
        tls: { certificateRefs: [{ name: wild }] },
      }
    - {
        name: fallback,
        port: 8445,
        hostname: shop.test,
        protocol: HTTPS,
        tls: { certificateRefs: [{ name: shop }, { name: twin }] },
      }
    - { name: bad-ca, port: 8446, protocol: HTTPS, tls: { certificateRefs: [{ name: wild }] } }
    - { name: ended, port: 5432, protocol: TLS, tls: { certificateRefs: [{ name: wild }] } }
    - { name: wrong-kind, port: 5433, protocol: TLS, tls: { certificateRefs: [{ kind: ConfigMap, name: ca }] } }
    - { name: passed, port: 5434, protocol: TLS, tls: { mode: Passthrough, certificateRefs: [{ name: absent }] } }
