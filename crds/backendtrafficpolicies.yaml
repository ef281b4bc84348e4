# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: backendtrafficpolicies.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: BackendTrafficPolicy
    listKind: BackendTrafficPolicyList
    plural: backendtrafficpolicies
    singular: backendtrafficpolicy
    categories:
      - apisix
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Accepted
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].status
        - name: Reason
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].reason
        - name: Message
          type: string
          jsonPath: .status.ancestors[0].conditions[?(@.type=="Accepted")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Tunes traffic to a Service from Ingresses and the routes of Gateway API.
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
                targetRefs:
                  description: What the policy is for. Required.
                  type: array
                  items:
                    type: object
                    properties:
                      group:
                        description: The API group of the kind; empty for a Service.
                        type: string
                      kind:
                        description: Service. Required.
                        type: string
                      name:
                        description: Its name, in this namespace. Required.
                        type: string
                      sectionName:
                        description: "The name of one port. Default: all of them."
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
                scheme:
                  description: "Protocol towards the backend. Default: from the port's appProtocol, else http. One of: http, https, grpc, grpcs, tcp, tls, udp."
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
                passHost:
                  description: "The Host header sent: the client's (pass, the default), the node's, or upstreamHost (rewrite). One of: pass, node, rewrite."
                  type: string
                upstreamHost:
                  description: "The Host header for passHost: rewrite."
                  type: string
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
            status:
              description: What each controller has made of this policy.
              type: object
              properties:
                ancestors:
                  description: An entry for each Gateway or GatewayProxy that serves one of its targets.
                  type: array
                  items:
                    type: object
                    properties:
                      ancestorRef:
                        type: object
                        properties:
                          group:
                            type: string
                          kind:
                            type: string
                          namespace:
                            type: string
                          name:
                            type: string
                          sectionName:
                            type: string
                          port:
                            type: integer
                      controllerName:
                        type: string
                      conditions:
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
