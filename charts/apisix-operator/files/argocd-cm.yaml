# A patch for Argo CD's ConfigMap argocd-cm: the health of every Apisix and Gateway API kind, from its conditions.
data:
  resource.customizations: |
    "apisix.apache.org/Apisix*": &ready
      health.lua: |
        if obj.kind == "ApisixGatewayParameters" then return { status = "Healthy", message = "" } end
        local status = obj.status or {}
        local current = {}
        for _, condition in ipairs(status.conditions or {}) do
          -- The Go controller's CRDs drop one or both of the places where the generation is noted.
          local generation = condition.observedGeneration or status.observedGeneration
          if generation == nil or generation == obj.metadata.generation then
            current[condition.type] = condition
          end
        end

        local ready, stalled = current.Ready, current.Stalled
        if stalled and stalled.status == "True" then
          return { status = "Degraded", message = stalled.message }
        elseif ready then
          return { status = ready.status == "True" and "Healthy" or "Progressing", message = ready.message }
        end
        return { status = "Progressing", message = "Waiting for the operator. If it lasts, check ingressClassName or gatewayRef." }
    "apisix.apache.org/Consumer": *ready
    "gateway.networking.k8s.io/*": &accepted
      health.lua: |
        if obj.kind == "ReferenceGrant" then return { status = "Healthy", message = "" } end
        local status = obj.status or {}
        local holders = { status }
        for _, field in ipairs({ "parents", "ancestors", "listeners" }) do
          for _, holder in ipairs(status[field] or {}) do holders[#holders + 1] = holder end
        end

        local judged = { Accepted = true, ResolvedRefs = true, Programmed = true }
        local passing = { Pending = true, AddressNotAssigned = true }
        local seen, waiting = false, nil
        for _, holder in ipairs(holders) do
          for _, condition in ipairs(holder.conditions or {}) do
            local holds = condition.status == "True"
            if condition.type == "PartiallyInvalid" then holds = not holds end
            if judged[condition.type] or condition.type == "PartiallyInvalid" then
              seen = true
              if condition.observedGeneration ~= obj.metadata.generation then
                waiting = "Waiting for the controller."
              elseif not holds and (passing[condition.reason] or condition.status == "Unknown") then
                waiting = condition.message
              elseif not holds then
                return { status = "Degraded", message = condition.message }
              end
            end
          end
        end
        if waiting then return { status = "Progressing", message = waiting } end
        -- A policy has no status until some route uses its target.
        local isPolicy = { BackendTLSPolicy = true, BackendTrafficPolicy = true, HTTPRoutePolicy = true, L4RoutePolicy = true }
        if seen or isPolicy[obj.kind] then return { status = "Healthy", message = "" } end
        return { status = "Progressing", message = "Waiting for the controller. If it lasts, check the class or parentRefs." }
    "apisix.apache.org/*Policy": *accepted
