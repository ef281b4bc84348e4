# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixupstreams.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixUpstream
    listKind: ApisixUpstreamList
    plural: apisixupstreams
    singular: apisixupstream
    shortNames:
      - au
    categories:
      - apisix
  versions:
    - name: v2
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Tunes traffic to the Service of the same name, or lists nodes outside the cluster.
          type: object
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: The desired state.
              type: object
              properties:
                scheme:
                  description: "Protocol towards the backend. Default: from the port's appProtocol, else http. One of: http, https, grpc, grpcs, tcp, tls, udp."
                  type: string
                loadbalancer:
                  description: How a node is chosen.
                  type: object
                  properties:
                    type:
                      description: "Default roundrobin. One of: roundrobin, chash, ewma, least_conn."
                      type: string
                    hashOn:
                      description: "For chash: where the key is found. Default vars. One of: vars, vars_combinations, header, cookie, consumer."
                      type: string
                    key:
                      description: "For chash: the variable, header or cookie to hash."
                      type: string
                retries:
                  description: Further nodes to try after a failure; 0 turns retries off.
                  type: integer
                timeout:
                  description: Timeouts towards the backend.
                  type: object
                  properties:
                    connect:
                      description: Time to connect, such as 500ms or 5s. Default 60s.
                      x-kubernetes-int-or-string: true
                    send:
                      description: Longest pause while sending the request. Default 60s.
                      x-kubernetes-int-or-string: true
                    read:
                      description: Longest pause while reading the response. Default 60s.
                      x-kubernetes-int-or-string: true
                healthCheck:
                  description: Takes failing nodes out of use.
                  type: object
                  properties:
                    active:
                      description: Probes that the gateway sends. Passive checks need them, to bring a node back. Required.
                      type: object
                      properties:
                        type:
                          description: "The protocol. Default http, or https where the probed port has TLS. One of: http, https, tcp."
                          type: string
                        timeout:
                          description: Time allowed for a probe. A number is seconds, or nanoseconds if huge.
                          x-kubernetes-int-or-string: true
                        concurrency:
                          description: Nodes probed at once.
                          type: integer
                        host:
                          description: Host header of the probe.
                          type: string
                        port:
                          description: "Port to probe. Default: the node's."
                          type: integer
                        httpPath:
                          description: Path to probe. Default /.
                          type: string
                        strictTLS:
                          description: "Verify the node's certificate. Default: only with type https."
                          type: boolean
                        requestHeaders:
                          description: 'Headers of the probe, as "Name: value".'
                          type: array
                          items:
                            type: string
                        healthy:
                          description: When a node counts as healthy.
                          type: object
                          properties:
                            httpCodes:
                              description: Status codes that count as success.
                              type: array
                              items:
                                type: integer
                            successes:
                              description: Successes that make a node healthy.
                              type: integer
                            interval:
                              description: Time between probes, in whole seconds. Default 1s.
                              x-kubernetes-int-or-string: true
                        unhealthy:
                          description: When a node counts as unhealthy.
                          type: object
                          properties:
                            httpCodes:
                              description: Status codes that count as failure.
                              type: array
                              items:
                                type: integer
                            httpFailures:
                              description: HTTP failures that make a node unhealthy.
                              type: integer
                            tcpFailures:
                              description: Connection failures that make a node unhealthy.
                              type: integer
                            timeouts:
                              description: Timeouts that make a node unhealthy.
                              type: integer
                            timeout:
                              description: Another spelling of timeouts.
                              x-kubernetes-int-or-string: true
                            interval:
                              description: Time between probes, in whole seconds. Default 1s.
                              x-kubernetes-int-or-string: true
                    passive:
                      description: Checks made on real traffic.
                      type: object
                      properties:
                        type:
                          description: "The protocol. Default http. One of: http, https, tcp."
                          type: string
                        healthy:
                          description: When a node counts as healthy.
                          type: object
                          properties:
                            httpCodes:
                              description: Status codes that count as success.
                              type: array
                              items:
                                type: integer
                            successes:
                              description: Successes that make a node healthy.
                              type: integer
                        unhealthy:
                          description: When a node counts as unhealthy.
                          type: object
                          properties:
                            httpCodes:
                              description: Status codes that count as failure.
                              type: array
                              items:
                                type: integer
                            httpFailures:
                              description: HTTP failures that make a node unhealthy.
                              type: integer
                            tcpFailures:
                              description: Connection failures that make a node unhealthy.
                              type: integer
                            timeouts:
                              description: Timeouts that make a node unhealthy.
                              type: integer
                            timeout:
                              description: Another spelling of timeouts.
                              x-kubernetes-int-or-string: true
                tlsSecret:
                  description: Client certificate that the gateway shows to the backend.
                  type: object
                  properties:
                    name:
                      description: Name of the Secret. Required.
                      type: string
                    namespace:
                      description: "Namespace of the Secret. Default: this resource's."
                      type: string
                passHost:
                  description: "The Host header sent: the client's (pass, the default), the node's, or upstreamHost (rewrite). One of: pass, node, rewrite."
                  type: string
                upstreamHost:
                  description: "The Host header for passHost: rewrite."
                  type: string
                keepalivePool:
                  description: Reuse of connections to the backend.
                  type: object
                  properties:
                    size:
                      description: Idle connections kept. Default 320.
                      type: integer
                    idleTimeout:
                      description: How long an idle connection is kept. Default 60s.
                      x-kubernetes-int-or-string: true
                    requests:
                      description: Requests per connection. Default 1000.
                      type: integer
                discovery:
                  description: Lets the gateway find the nodes itself.
                  type: object
                  properties:
                    type:
                      description: A discovery module enabled in the gateway, such as dns or nacos. Required.
                      type: string
                    serviceName:
                      description: The name to look up. Required.
                      type: string
                    args:
                      description: The module's arguments.
                      type: object
                      additionalProperties:
                        type: string
                ingressClassName:
                  description: The ingress class that serves this resource. Without one, every installation takes it.
                  type: string
                externalNodes:
                  description: Nodes outside the cluster, for the upstreams of a rule.
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        description: "A host name or address, or an ExternalName Service. One of: Domain, Service. Required."
                        type: string
                      name:
                        description: The host, or the name of the Service in this namespace. Required.
                        type: string
                      port:
                        description: Default 443 for https and grpcs, else 80.
                        type: integer
                      weight:
                        description: Share of the traffic; 0 gets none. Default 100.
                        type: integer
                subsets:
                  description: Named groups of the Service's Pods.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: The name that a backend gives as its subset. Required.
                        type: string
                      labels:
                        description: Labels that a Pod must all have. Required.
                        type: object
                        additionalProperties:
                          type: string
                portLevelSettings:
                  description: Settings for single ports, laid over the top level.
                  type: array
                  items:
                    type: object
                    properties:
                      scheme:
                        description: "Protocol towards the backend. Default: from the port's appProtocol, else http. One of: http, https, grpc, grpcs, tcp, tls, udp."
                        type: string
                      loadbalancer:
                        description: How a node is chosen.
                        type: object
                        properties:
                          type:
                            description: "Default roundrobin. One of: roundrobin, chash, ewma, least_conn."
                            type: string
                          hashOn:
                            description: "For chash: where the key is found. Default vars. One of: vars, vars_combinations, header, cookie, consumer."
                            type: string
                          key:
                            description: "For chash: the variable, header or cookie to hash."
                            type: string
                      retries:
                        description: Further nodes to try after a failure; 0 turns retries off.
                        type: integer
                      timeout:
                        description: Timeouts towards the backend.
                        type: object
                        properties:
                          connect:
                            description: Time to connect, such as 500ms or 5s. Default 60s.
                            x-kubernetes-int-or-string: true
                          send:
                            description: Longest pause while sending the request. Default 60s.
                            x-kubernetes-int-or-string: true
                          read:
                            description: Longest pause while reading the response. Default 60s.
                            x-kubernetes-int-or-string: true
                      healthCheck:
                        description: Takes failing nodes out of use.
                        type: object
                        properties:
                          active:
                            description: Probes that the gateway sends. Passive checks need them, to bring a node back. Required.
                            type: object
                            properties:
                              type:
                                description: "The protocol. Default http, or https where the probed port has TLS. One of: http, https, tcp."
                                type: string
                              timeout:
                                description: Time allowed for a probe. A number is seconds, or nanoseconds if huge.
                                x-kubernetes-int-or-string: true
                              concurrency:
                                description: Nodes probed at once.
                                type: integer
                              host:
                                description: Host header of the probe.
                                type: string
                              port:
                                description: "Port to probe. Default: the node's."
                                type: integer
                              httpPath:
                                description: Path to probe. Default /.
                                type: string
                              strictTLS:
                                description: "Verify the node's certificate. Default: only with type https."
                                type: boolean
                              requestHeaders:
                                description: 'Headers of the probe, as "Name: value".'
                                type: array
                                items:
                                  type: string
                              healthy:
                                description: When a node counts as healthy.
                                type: object
                                properties:
                                  httpCodes:
                                    description: Status codes that count as success.
                                    type: array
                                    items:
                                      type: integer
                                  successes:
                                    description: Successes that make a node healthy.
                                    type: integer
                                  interval:
                                    description: Time between probes, in whole seconds. Default 1s.
                                    x-kubernetes-int-or-string: true
                              unhealthy:
                                description: When a node counts as unhealthy.
                                type: object
                                properties:
                                  httpCodes:
                                    description: Status codes that count as failure.
                                    type: array
                                    items:
                                      type: integer
                                  httpFailures:
                                    description: HTTP failures that make a node unhealthy.
                                    type: integer
                                  tcpFailures:
                                    description: Connection failures that make a node unhealthy.
                                    type: integer
                                  timeouts:
                                    description: Timeouts that make a node unhealthy.
                                    type: integer
                                  timeout:
                                    description: Another spelling of timeouts.
                                    x-kubernetes-int-or-string: true
                                  interval:
                                    description: Time between probes, in whole seconds. Default 1s.
                                    x-kubernetes-int-or-string: true
                          passive:
                            description: Checks made on real traffic.
                            type: object
                            properties:
                              type:
                                description: "The protocol. Default http. One of: http, https, tcp."
                                type: string
                              healthy:
                                description: When a node counts as healthy.
                                type: object
                                properties:
                                  httpCodes:
                                    description: Status codes that count as success.
                                    type: array
                                    items:
                                      type: integer
                                  successes:
                                    description: Successes that make a node healthy.
                                    type: integer
                              unhealthy:
                                description: When a node counts as unhealthy.
                                type: object
                                properties:
                                  httpCodes:
                                    description: Status codes that count as failure.
                                    type: array
                                    items:
                                      type: integer
                                  httpFailures:
                                    description: HTTP failures that make a node unhealthy.
                                    type: integer
                                  tcpFailures:
                                    description: Connection failures that make a node unhealthy.
                                    type: integer
                                  timeouts:
                                    description: Timeouts that make a node unhealthy.
                                    type: integer
                                  timeout:
                                    description: Another spelling of timeouts.
                                    x-kubernetes-int-or-string: true
                      tlsSecret:
                        description: Client certificate that the gateway shows to the backend.
                        type: object
                        properties:
                          name:
                            description: Name of the Secret. Required.
                            type: string
                          namespace:
                            description: "Namespace of the Secret. Default: this resource's."
                            type: string
                      passHost:
                        description: "The Host header sent: the client's (pass, the default), the node's, or upstreamHost (rewrite). One of: pass, node, rewrite."
                        type: string
                      upstreamHost:
                        description: "The Host header for passHost: rewrite."
                        type: string
                      keepalivePool:
                        description: Reuse of connections to the backend.
                        type: object
                        properties:
                          size:
                            description: Idle connections kept. Default 320.
                            type: integer
                          idleTimeout:
                            description: How long an idle connection is kept. Default 60s.
                            x-kubernetes-int-or-string: true
                          requests:
                            description: Requests per connection. Default 1000.
                            type: integer
                      discovery:
                        description: Lets the gateway find the nodes itself.
                        type: object
                        properties:
                          type:
                            description: A discovery module enabled in the gateway, such as dns or nacos. Required.
                            type: string
                          serviceName:
                            description: The name to look up. Required.
                            type: string
                          args:
                            description: The module's arguments.
                            type: object
                            additionalProperties:
                              type: string
                      port:
                        description: Number of the Service port. Required.
                        type: integer
                      subsets:
                        description: "Not used here: define subsets at the top level."
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              description: The name that a backend gives as its subset. Required.
                              type: string
                            labels:
                              description: Labels that a Pod must all have. Required.
                              type: object
                              additionalProperties:
                                type: string
            status:
              description: What the operator has made of this resource.
              type: object
              properties:
                observedGeneration:
                  description: The generation that the conditions describe.
                  type: integer
                conditions:
                  description: "Accepted: the spec is valid. Ready: the gateway holds all of it. Stalled: a person must act."
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                      reason:
                        type: string
                      message:
                        type: string
                      observedGeneration:
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
