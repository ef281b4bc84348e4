objects:
  consumers/default_tom-1:
    plugins:
      limit-count: {count: 3, time_window: 60}
  consumers/default_twin:
    plugins: {}
  credentials/default_tom-1/credentials/27d794ee7268fafaef7998c309d000b1f9e7216d:
    plugins:
      key-auth: {key: one}
  credentials/default_tom-1/credentials/853959e24b6bf35306415ff7d582347230aecea7:
    plugins:
      jwt-auth: {key: tom, secret: signing, exp: 60}
problems:
  Consumer/default/tom-1:
    - "RefNotPermitted spec.credentials[2].secretRef: Secret other/ungranted is in another namespace; create a ReferenceGrant there from apisix.apache.org Consumer in default to this Secret"
    - "InvalidSpec spec.credentials[3]: needs config or secretRef; set one"
    - "Warning spec.plugins[0]: is not used, as one of credentials is the same; remove it"
  Consumer/default/twin:
    - "Conflict spec.credentials[0]: this key-auth credential is taken by the older Consumer default/tom-1; change or remove one of them"
