objects:
  routes/apisix_gw_ungranted-8a1f64843f34_404:
    name: default_edge_ungranted
    uris: [/*]
    hosts: [a.example.com]
    vars:
      - [server_port, ==, "20159"]
    priority: -4294967296
    plugins:
      fault-injection:
        abort: {http_status: 404}
  ssls/apisix_gw_any-fab6b394c7d3:
    snis: [_.20159.port.invalid]
    cert: <cert of *.example.com>
    key: <key of *.example.com>
    listener: any-fab6b394c7d3
  ssls/apisix_gw_any-fab6b394c7d3_default-shop__4aadb22c12cfc1419f67:
    snis: [shop.test.20159.port.invalid]
    cert: <cert of shop.test>
    key: <key of shop.test>
    listener: any-fab6b394c7d3
  ssls/apisix_gw_bad-ca-f84b11b45efc:
    snis: [_.20162.port.invalid]
    cert: <unusable cert>
    key: <unusable key>
    client: {ca: <unusable cert>, depth: 0}
    labels: {apisix-operator/guard: "true"}
  ssls/apisix_gw_ended-afff2857624e:
    snis: [_.20256.port.invalid]
    cert: <cert of *.example.com>
    key: <key of *.example.com>
    listener: ended-afff2857624e
  ssls/apisix_gw_fallback-206b5243ec2e:
    snis: [shop.test.20161.port.invalid]
    cert: <cert of shop.test>
    key: <key of shop.test>
    client:
      ca: <cert of clients>
      depth: 8
      skip_mtls_uri_regex: [.*]
    listener: fallback-206b5243ec2e
  ssls/apisix_gw_strict-236ded8a15f9:
    snis: [_.example.com.20160.port.invalid]
    cert: <cert of *.example.com>
    key: <key of *.example.com>
    client: {ca: <cert of clients>, depth: 8}
    listener: strict-236ded8a15f9
  ssls/apisix_gw_ungranted-8a1f64843f34:
    snis: [a.example.com.20159.port.invalid]
    cert: <unusable cert>
    key: <unusable key>
    client: {ca: <unusable cert>, depth: 0}
    labels: {apisix-operator/guard: "true"}
  ssls/apisix_gw_wrong-kind-decf6e4a77b3:
    snis: [_.20257.port.invalid]
    cert: <unusable cert>
    key: <unusable key>
    client: {ca: <unusable cert>, depth: 0}
    labels: {apisix-operator/guard: "true"}
problems:
  Gateway/default/edge:
    - "InvalidClientCertificateRef spec.tls.backend.clientCertificateRef: Secret default/absent does not exist; create it or correct the name"
    - "RefNotPermitted spec.listeners[1].tls.certificateRefs[0]: Secret other/theirs is in another namespace; create a ReferenceGrant there from gateway.networking.k8s.io Gateway in default to this Secret"
    - 'InvalidCACertificateKind spec.listeners[3]: spec.tls.frontend.perPort[1].tls.validation.caCertificateRefs[1] of the Gateway: names the kind Pod; name a ConfigMap or a Secret, whose group is ""'
    - "Warning spec.listeners[3].tls.certificateRefs[1]: is never served: an earlier one has its names and type of key, or it has no name of the listener"
    - "InvalidCACertificateRef spec.listeners[4]: spec.tls.frontend.perPort[2].tls.validation.caCertificateRefs[0] of the Gateway: ConfigMap default/junk has no valid PEM certificate; put the CAs there, as PEM"
    - "NoValidCACertificate spec.listeners[4]: serves nobody, as spec.tls.frontend.perPort[2].tls.validation of the Gateway has no valid CA"
    - 'InvalidCertificateRef spec.listeners[6].tls.certificateRefs[0]: must name a Secret, whose group is ""'
