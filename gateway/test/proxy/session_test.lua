local session = require("apisix_operator.proxy.session")

test("a token is in force for its lifetime", function()
    local token = session.token("ab", "cd", 100)
    equal({ session.read(token, 60, 159) }, { "ab", "cd" })
    equal({ session.read(token, 60, 160) }, {})
    equal({ session.read(token, nil, 1e9) }, { "ab", "cd" })
end)

test("anything else is no token", function()
    for _, text in ipairs({ "", "ab.cd", "ab.cd.x", "ab.cd.1 " }) do
        equal({ session.read(text, nil, 0) }, {})
    end
end)

test("only a permanent cookie has an age, and one with no token is removed", function()
    local conf = { name = "s", path = "/a", lifetime = 1.5 }
    equal(session.cookie(conf, "t", false), "s=t; Path=/a; HttpOnly")
    equal(session.cookie(conf, nil, false), "s=; Path=/a; HttpOnly; Max-Age=0")
    conf.permanent = true
    equal(session.cookie(conf, "t", true), "s=t; Path=/a; HttpOnly; Max-Age=2; Secure")
end)
