objects:
  stream_routes/apisix-operator_apisix_default_first_no-secret:
    server_port: 9300
    labels: {apisix-operator/guard: "true"}
  stream_routes/apisix-operator_apisix_default_first_sni: {server_port: 9100, sni: db.example.com, upstream_id: apisix_cip_default_db_5432}
  stream_routes/apisix-operator_apisix_default_first_tcp:
    server_port: 9100
    upstream_id: apisix_svc_default_db_5432
    plugins:
      ip-restriction:
        whitelist: [10.0.0.0/8]
  stream_routes/apisix-operator_apisix_default_first_udp: {server_port: 9200, upstream_id: apisix_svc_default_dns_53.1fec97b2e5df06d28c4c}
  upstreams/apisix_cip_default_db_5432:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.96.0.10, port: 5432, weight: 100}
  upstreams/apisix_svc_default_db_5432:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 5432, weight: 100}
  upstreams/apisix_svc_default_dns_53:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 1053, weight: 100}
  upstreams/apisix_svc_default_dns_53.1fec97b2e5df06d28c4c:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 2053, weight: 100}
problems:
  ApisixRoute/default/a-later-one:
    - "Conflict spec.stream[0].match: port 9100, whether TCP or UDP, is taken by the older ApisixRoute default/first; change or remove one of them"
  ApisixRoute/default/first:
    - "SecretNotFound spec.stream[3].plugins[0].secretRef: Secret default/absent does not exist; create it or correct the name"
