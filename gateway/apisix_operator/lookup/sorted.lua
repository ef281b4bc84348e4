-- Arrays kept in the order of `before(a, b)`.

local sorted = {}

-- The first position whose element is not before `element`.
local function position(array, element, before)
    local low, high = 1, #array + 1
    while low < high do
        local middle = math.floor((low + high) / 2)
        if before(array[middle], element) then
            low = middle + 1
        else
            high = middle
        end
    end
    return low
end

function sorted.insert(array, element, before)
    table.insert(array, position(array, element, before), element)
end

function sorted.remove(array, element, before)
    for at = position(array, element, before), #array do
        if array[at] == element then
            table.remove(array, at)
            return
        end
    end
end

return sorted
