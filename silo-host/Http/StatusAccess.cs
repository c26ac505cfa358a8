using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;

namespace Orleans.Partitions.SiloHost.Http;

/// <summary>Who may see the status pages and metrics, which show table names and key values.</summary>
internal sealed class StatusAccess(string? token)
{
    /// <summary>With a token set, a request must present it. With none, it must come from this machine.</summary>
    public bool Allows(HttpContext context) =>
        token is null ? IsLocal(context) : PresentedToken(context.Request) is { } shown && Matches(shown, token);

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

    // A loopback peer is not enough. A web page elsewhere can point its own host name at 127.0.0.1, and a proxy on this
    // machine can relay for anyone.
    private static bool IsLocal(HttpContext context)
    {
        var headers = context.Request.Headers;
        var isFromLoopback = context.Connection.RemoteIpAddress is { } peer && IPAddress.IsLoopback(peer);
        var isForwarded = headers.ContainsKey("X-Forwarded-For") || headers.ContainsKey("Forwarded");
        return isFromLoopback && NamesLoopback(context.Request.Host.Host) && !isForwarded;
    }

    private static bool NamesLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    private static string? PresentedToken(HttpRequest request)
    {
        if (
            !AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header)
            || header.Parameter is not { } value
        )
        {
            return null;
        }

        return header.Scheme.ToUpperInvariant() switch
        {
            "BEARER" => value,
            "BASIC" => PasswordOf(value),
            _ => null,
        };
    }

    private static string? PasswordOf(string credentials)
    {
        var decoded = new byte[credentials.Length];
        return Convert.TryFromBase64String(credentials, decoded, out var length)
            ? Encoding.UTF8.GetString(decoded, 0, length).Split(':', 2)[^1]
            : null;
    }

    // Hashes are compared, so that the time taken does not reveal even the token's length.
    private static bool Matches(string shown, string expected) =>
        CryptographicOperations.FixedTimeEquals(
            SHA256.HashData(Encoding.UTF8.GetBytes(shown)),
            SHA256.HashData(Encoding.UTF8.GetBytes(expected))
        );
}
