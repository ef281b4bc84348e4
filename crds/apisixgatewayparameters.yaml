# Generated from src/api by "make generate".
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: apisixgatewayparameters.apisix.apache.org
spec:
  group: apisix.apache.org
  scope: Namespaced
  names:
    kind: ApisixGatewayParameters
    listKind: ApisixGatewayParametersList
    plural: apisixgatewayparameters
    singular: apisixgatewayparameters
    shortNames:
      - agp
    categories:
      - apisix
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          description: Tunes the pods and the Service of each Gateway that names it, or whose GatewayClass does.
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
                replicas:
                  description: Pods, until an autoscaler sets another number. Default 2.
                  type: integer
                workers:
                  description: nginx workers in each pod, or auto for the node's cores. Default 2.
                  x-kubernetes-int-or-string: true
                storeMebibytes:
                  description: Room for the configuration. Default 128.
                  type: integer
                resources:
                  description: Of the APISIX container.
                  type: object
                  properties:
                    requests:
                      description: "Default: 100m of cpu and 256Mi of memory."
                      type: object
                      additionalProperties:
                        x-kubernetes-int-or-string: true
                    limits:
                      description: "Default: none."
                      type: object
                      additionalProperties:
                        x-kubernetes-int-or-string: true
                service:
                  description: The Service in front of the pods.
                  type: object
                  properties:
                    type:
                      description: "Default LoadBalancer. One of: LoadBalancer, NodePort, ClusterIP."
                      type: string
                    annotations:
                      description: For the Service alone.
                      type: object
                      additionalProperties:
                        type: string
                    externalTrafficPolicy:
                      description: "Local keeps clients' addresses. One of: Cluster, Local."
                      type: string
                    loadBalancerClass:
                      description: Which implementation makes the load balancer.
                      type: string
                    loadBalancerSourceRanges:
                      description: The clients that it lets in.
                      type: array
                      items:
                        type: string
                    ipFamilyPolicy:
                      description: "Whether it has IPv4 and IPv6. One of: SingleStack, PreferDualStack, RequireDualStack."
                      type: string
                trustedProxies:
                  description: Proxies whose X-Forwarded-* headers are believed.
                  type: array
                  items:
                    type: string
                ipv6:
                  description: False for nodes whose kernel has no IPv6. Default true.
                  type: boolean
                shutdown:
                  description: How a pod stops.
                  type: object
                  properties:
                    delaySeconds:
                      description: For how long it takes new connections. Default 10.
                      type: integer
                    timeoutSeconds:
                      description: How long its requests then have. Default 45.
                      type: integer
                podLabels:
                  description: For the pods alone.
                  type: object
                  additionalProperties:
                    type: string
                podAnnotations:
                  description: For the pods alone.
                  type: object
                  additionalProperties:
                    type: string
                nodeSelector:
                  description: As in a Pod.
                  type: object
                  additionalProperties:
                    type: string
                tolerations:
                  description: As in a Pod.
                  type: array
                  items:
                    type: object
                    additionalProperties:
                      x-kubernetes-preserve-unknown-fields: true
                affinity:
                  description: As in a Pod.
                  type: object
                  additionalProperties:
                    x-kubernetes-preserve-unknown-fields: true
                topologySpreadConstraints:
                  description: "As in a Pod. Default: replicas prefer different nodes."
                  type: array
                  items:
                    type: object
                    additionalProperties:
                      x-kubernetes-preserve-unknown-fields: true
                image:
                  description: "Class only. Default: the release's apache/apisix."
                  type: string
                imagePullPolicy:
                  description: "Class only. One of: Always, IfNotPresent, Never."
                  type: string
                imagePullSecrets:
                  description: Class only. As in a Pod.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        description: In the Gateway's namespace. Required.
                        type: string
                env:
                  description: Class only. As in a container.
                  type: array
                  items:
                    type: object
                    additionalProperties:
                      x-kubernetes-preserve-unknown-fields: true
                volumes:
                  description: Class only. As in a Pod.
                  type: array
                  items:
                    type: object
                    additionalProperties:
                      x-kubernetes-preserve-unknown-fields: true
                volumeMounts:
                  description: Class only. As in a container.
                  type: array
                  items:
                    type: object
                    additionalProperties:
                      x-kubernetes-preserve-unknown-fields: true
                serviceAccountName:
                  description: Class only. An account in the Gateway's namespace, in place of one of its own.
                  type: string
                podSecurityContext:
                  description: "Class only. Default: user and group 636."
                  type: object
                  additionalProperties:
                    x-kubernetes-preserve-unknown-fields: true
                priorityClassName:
                  description: Class only. As in a Pod.
                  type: string
                config:
                  description: "Class only. Laid over APISIX's config.yaml: maps merge, and lists replace."
                  type: object
                  additionalProperties:
                    x-kubernetes-preserve-unknown-fields: true
