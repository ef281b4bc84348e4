objects:
  routes/apisix_ar_default_all_grpc:
    name: default_all_grpc
    uris: [/grpc]
    priority: 0
    upstream_id: apisix_svc_default_api_9000
  routes/apisix_ar_default_all_invalid:
    name: default_all_invalid
    uris: [/invalid]
    priority: 0
    upstream_id: apisix_svc_default_invalid_80
  routes/apisix_ar_default_all_listed:
    name: default_all_listed
    uris: [/listed]
    priority: 0
    upstream_id: apisix_au_default_listed
  routes/apisix_ar_default_all_no-ca:
    name: default_all_no-ca
    uris: [/no-ca]
    priority: 0
    upstream_id: apisix_svc_default_no-ca_80
  routes/apisix_ar_default_all_web:
    name: default_all_web
    uris: [/web]
    priority: 0
    upstream_id: apisix_svc_default_api_443
  stream_routes/apisix-operator_apisix_default_all_raw: {server_port: 9100, upstream_id: apisix_none}
  upstreams/apisix_au_default_listed:
    type: roundrobin
    scheme: https
    tls:
      verify: {server_name: example.org}
    nodes:
      - {host: example.org, port: 443, weight: 100}
  upstreams/apisix_none:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_svc_default_api_443:
    type: roundrobin
    scheme: https
    tls:
      verify: {server_name: api.internal, ca: <cert of one><cert of two>}
    nodes:
      - {host: 10.1.0.1, port: 443, weight: 100}
  upstreams/apisix_svc_default_api_9000:
    type: roundrobin
    scheme: grpcs
    tls:
      verify:
        server_name: grpc.internal
        ca: <cert of two>
        names:
          dns: ["*.pods.internal"]
    nodes:
      - {host: 10.1.0.1, port: 9000, weight: 100}
  upstreams/apisix_svc_default_invalid_80:
    type: roundrobin
    scheme: http
    nodes: []
  upstreams/apisix_svc_default_no-ca_80:
    type: roundrobin
    scheme: http
    nodes: []
problems:
  ApisixRoute/default/all:
    - "BackendNotFound spec.http[2].backends[0].serviceName: gets no request, as BackendTLSPolicy default/no-ca is not valid; see its status"
    - "BackendNotFound spec.http[3].backends[0].serviceName: gets no request, as BackendTLSPolicy default/invalid is not valid; see its status"
    - "NotPermitted spec.stream[0].backend.serviceName: has BackendTLSPolicy default/a-whole, which a stream rule cannot honour; use a TLSRoute, or a TCPRoute if clients speak TLS themselves"
  BackendTLSPolicy/default/a-whole:
    - 'Warning spec.options["example.com/ciphers"]: is not known, and has no effect'
    - 'InvalidKind spec.validation.caCertificateRefs[2]: names the kind Pod; name a ConfigMap or a Secret, whose group is ""'
  BackendTLSPolicy/default/b-whole-too:
    - "Conflict spec.targetRefs[0]: is taken by the older BackendTLSPolicy default/a-whole; remove one of them"
  BackendTLSPolicy/default/c-one-port:
    - "TargetNotFound spec.targetRefs[1].sectionName: Service default/api has no TCP port of this name; correct it"
  BackendTLSPolicy/default/invalid: ["InvalidSpec spec.validation.wellKnownCACertificates: must be one of System"]
  BackendTLSPolicy/default/no-ca:
    - "InvalidCACertificateRef spec.validation.caCertificateRefs[0]: ConfigMap default/absent does not exist; create it or correct the name"
    - "NoValidCACertificate spec.validation.caCertificateRefs: has no valid CA, so the targets get no request"
