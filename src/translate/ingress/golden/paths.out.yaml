objects:
  routes/apisix_ing_default_paths_-.shop.test-Imple__a0a0db7bc67ca483d696:
    name: default_paths_1-0
    uris: [/*]
    hosts: ["*.shop.test"]
    vars:
      - [host, ~~, "^[^.]+(?:\\.shop\\.test)$"]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ing_default_paths_default:
    name: default_paths_default
    uris: [/*]
    priority: -8591934592
    upstream_id: apisix_svc_default_web_80
    labels: {apisix-operator/group: apisix_ing_default_paths_default}
  routes/apisix_ing_default_paths_default-hosts:
    name: default_paths_default-hosts
    uris: [/*]
    vars:
      - - host
        - in
        - [shop.test, no-paths.test]
    priority: -8589934592
    upstream_id: apisix_svc_default_web_80
    labels: {apisix-operator/group: apisix_ing_default_paths_default}
  routes/apisix_ing_default_paths_default-wildcards:
    name: default_paths_default-wildcards
    uris: [/*]
    vars:
      - [host, ~~, "^[^.]+(?:\\.shop\\.test)$"]
    priority: -8590934592
    upstream_id: apisix_svc_default_web_80
    labels: {apisix-operator/group: apisix_ing_default_paths_default}
  routes/apisix_ing_default_paths_shop.test--Prefix__44641bb3989589831fb4:
    name: default_paths_0-0
    uris: [/*]
    hosts: [shop.test]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ing_default_paths_shop.test-c---Pre__29ff256d31663fc3fc3e:
    name: default_paths_0-3
    uris: [/c++*]
    hosts: [shop.test]
    vars:
      - [uri, ~~, ^/c\+\+(?:/|$)]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ing_default_paths_shop.test-caf-C3-__33b1a87e553da42d047d:
    name: default_paths_0-4
    uris: [/café]
    hosts: [shop.test]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ing_default_paths_shop.test-cart--P__5d3111d782e5dccb3473:
    name: default_paths_0-1
    uris: [/cart, /cart/*]
    hosts: [shop.test]
    priority: -1000000
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ing_default_paths_shop.test-cart-Ex__e4b359a9db952c3e16ee:
    name: default_paths_0-2
    uris: [/cart]
    hosts: [shop.test]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ing_default_paths_shop.test-loose-I__41056c464f682e4da2df:
    name: default_paths_0-5
    uris: [/loose, /loose/*]
    hosts: [shop.test]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  routes/apisix_ing_default_paths_shop.test-static-__e7a77c3be7fcdb64eaa9:
    name: default_paths_0-6
    uris: [/static*]
    hosts: [shop.test]
    priority: 0
    upstream_id: apisix_svc_default_web_80
  upstreams/apisix_svc_default_web_80:
    type: roundrobin
    scheme: http
    nodes:
      - {host: 10.1.0.1, port: 8080, weight: 100}
problems:
  Ingress/default/paths:
    - "Warning spec.defaultBackend: answers every request, for any host, that no rule matches"
