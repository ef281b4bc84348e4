apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Secret
    metadata: { name: site }
    stringData: { tls.crt: "Bag Attributes\n<cert of site.test>", tls.key: "\n<key of site.test>" }
  - apiVersion: v1
    kind: Secret
    metadata: { name: short-keys, namespace: other }
    stringData: { cert: <cert of other.test>, key: <key of other.test> }
  - apiVersion: v1
    kind: Secret
    metadata: { name: clients }
    stringData: { tls.crt: <cert of leaf>, ca.crt: <cert of authority> }
  - apiVersion: v1
    kind: Secret
    metadata: { name: mismatched }
    stringData: { tls.crt: <cert of site.test>, tls.key: <key of other.test> }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixTls
    metadata: { name: a-site }
    spec: { hosts: [Site.test, site.test., "*.site.test", "*"], secret: { name: site } }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixTls
    metadata: { name: b-same-secret }
    spec: { hosts: [site.test], secret: { name: site, namespace: default } }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixTls
    metadata: { name: c-mutual }
    spec:
      hosts: [site.test, other.test]
      secret: { name: short-keys, namespace: other }
      client: { caSecret: { name: clients }, depth: 2, skip_mtls_uri_regex: [^/public/] }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixTls
    metadata: { name: d-mismatched }
    spec: { hosts: [mismatched.test], secret: { name: mismatched } }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixTls
    metadata: { name: e-no-authority }
    spec: { hosts: [closed.test], secret: { name: site }, client: { caSecret: { name: absent } } }
  - apiVersion: apisix.apache.org/v2
    kind: ApisixTls
    metadata: { name: f-two-of-a-type }
    spec: { hosts: [two.test], secret: { name: site }, additionalSecrets: [{ name: short-keys, namespace: other }] }
