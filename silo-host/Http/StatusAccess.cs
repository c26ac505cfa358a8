using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;

namespace Orleans.Partitions.SiloHost.Http;

/// <summary>Who may see the status pages and metrics, which show table names and key values.</summary>
internal sealed class StatusAccess(string? token)
{
    /// <summary>With a token set, those who show it. Without one, only this machine.</summary>
    public bool Allows(HttpContext context) =>
        token is null ? IsLocal(context) : Presented(context.Request) is { } shown && Matches(shown, token);

    public Task GuardAsync(HttpContext context, RequestDelegate next)
    {
        if (context.Request.Path.StartsWithSegments(Health.Prefix) || Allows(context))
        {
            return next(context);
        }

        if (token is null)
        {
            context.Response.StatusCode = StatusCodes.Status403Forbidden;
            return context.Response.WriteAsync(
                "This is served on loopback only. Set Partitions:StatusToken to reach it from elsewhere.\n"
            );
        }

        context.Response.StatusCode = StatusCodes.Status401Unauthorized;
        context.Response.Headers.WWWAuthenticate = "Basic realm=\"Orleans.Partitions\"";
        return context.Response.WriteAsync(
            "Give the status token as a bearer token, or as the password of any user name.\n"
        );
    }

    // The host's name counts too: a web page elsewhere can point its own name at 127.0.0.1, and a proxy here can relay for anyone.
    private static bool IsLocal(HttpContext context) =>
        context.Connection.RemoteIpAddress is { } peer
        && IPAddress.IsLoopback(peer)
        && context.Request.Host.Host is var host
        && (
            host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || (IPAddress.TryParse(host, out var named) && IPAddress.IsLoopback(named))
        )
        && !context.Request.Headers.ContainsKey("X-Forwarded-For")
        && !context.Request.Headers.ContainsKey("Forwarded");

    private static string? Presented(HttpRequest request)
    {
        if (
            !AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header)
            || header.Parameter is not { } value
        )
        {
            return null;
        }

        var decoded = new byte[value.Length];
        return header.Scheme.ToUpperInvariant() switch
        {
            "BEARER" => value,
            "BASIC" when Convert.TryFromBase64String(value, decoded, out var length) => Encoding
                .UTF8.GetString(decoded, 0, length)
                .Split(':', 2)[^1],
            _ => null,
        };
    }

    private static bool Matches(string shown, string expected) =>
        CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(shown)),
            SHA256.HashData(Encoding.UTF8.GetBytes(expected))
        );
}
