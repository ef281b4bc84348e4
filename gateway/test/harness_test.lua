test("equal compares tables by content", function()
    equal({ 1, { a = "x" } }, { 1, { a = "x" } })
    for _, other in ipairs({ { 1, { a = "y" } }, { "1", { a = "x" } }, { 1 }, { 1, { a = "x" }, false } }) do
        assert(not pcall(equal, { 1, { a = "x" } }, other))
    end
end)

test("fails wants an error, and the right one", function()
    fails(function() error("no room") end, "room")
    assert(not pcall(fails, function() error("no room") end, "key"))
    assert(not pcall(fails, function() end, ""))
end)
