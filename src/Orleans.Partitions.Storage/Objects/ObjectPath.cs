namespace Orleans.Partitions.Storage.Objects;

/// <summary>The rule that keeps every path inside its store.</summary>
internal static class ObjectPath
{
    public static bool IsValid(string path)
    {
        foreach (var range in path.AsSpan().Split('/'))
        {
            if (path.AsSpan(range) is "" or "." or "..")
            {
                return false;
            }
        }

        return !path.AsSpan().ContainsAny('\\', '\0') && !(OperatingSystem.IsWindows() && path.Contains(':'));
    }

    public static string Require(string path) =>
        IsValid(path)
            ? path
            : throw new InvalidOptionException(
                $"'{path}' is not a path inside the store. Use names joined by '/', without '.' or '..'."
            );
}
