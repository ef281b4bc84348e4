objects:
  global_rules/apisix-operator_apisix_prometheus:
    plugins:
      prometheus: {prefer_name: true}
  global_rules/apisix-operator_apisix_request-id:
    plugins:
      request-id: {}
  global_rules/apisix-operator_apisix_skywalking:
    plugins:
      skywalking: {sample_ratio: 0.5}
  plugin_metadata/http-logger:
    log_format: {host: $host}
  protos/apisix-operator_apisix_default_binary: {content: CgZzZXQucGI=}
  protos/apisix-operator_apisix_default_text: {content: package text;}
  protos/apisix-operator_apisix_default_wrapped: {content: CgZzZXQucGI=}
problems:
  ApisixClusterConfig//default: ["Warning spec.admin: is not used; set the operator's --admin-url and APISIX_ADMIN_KEY"]
  ApisixClusterConfig//staging: ["InvalidSpec spec: only the ApisixClusterConfig named default is used; rename this one"]
  ApisixGlobalRule/default/later:
    - "Conflict spec.plugins[0]: the global plugin prometheus is taken by the older ApisixClusterConfig default; change or remove one of them"
    - "SecretNotFound spec.plugins[2].secretRef: Secret default/absent does not exist; create it or correct the name"
  ApisixProto/default/no-package: ["InvalidSpec spec.content: has no package statement; add one"]
  ConfigMap/operator/plugin-metadata:
    - 'Warning data["config.yaml"][1].cluster: is not used, as this operator serves the cluster named default'
