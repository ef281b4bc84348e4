objects:
  ssls/apisix_atls_default_a-site:
    snis: [site.test, "*.site.test"]
    cert: <cert of site.test>
    key: <key of site.test>
  ssls/apisix_atls_default_a-site_default: {sni: "*", cert: <cert of site.test>, key: <key of site.test>}
  ssls/apisix_atls_default_c-mutual:
    snis: [other.test]
    cert: <cert of other.test>
    key: <key of other.test>
    client:
      ca: <cert of leaf><cert of authority>
      depth: 2
      skip_mtls_uri_regex: [^/public/]
  ssls/apisix_atls_default_e-no-authority:
    snis: [closed.test]
    cert: <unusable cert>
    key: <unusable key>
    client: {ca: <unusable cert>, depth: 0}
    labels: {apisix-operator/guard: "true"}
  ssls/apisix_atls_default_f-two-of-a-type:
    snis: [two.test]
    cert: <cert of site.test>
    key: <key of site.test>
    certs: [<cert of other.test>]
    keys: [<key of other.test>]
problems:
  ApisixTls/default/c-mutual:
    - "Conflict spec.hosts: the certificate for site.test is taken by the older ApisixTls default/a-site; change or remove one of them"
  ApisixTls/default/d-mismatched:
    - "InvalidSecret spec.secret: Secret default/mismatched has a key that does not match its certificate; replace its content"
  ApisixTls/default/e-no-authority:
    - "SecretNotFound spec.client.caSecret: Secret default/absent does not exist; create it or correct the name"
  ApisixTls/default/f-two-of-a-type:
    - "Warning spec.additionalSecrets[0]: hides an earlier certificate with an EC key; remove one"
