namespace Orleans.Partitions.Testing;

/// <summary>The <c>partitions</c> program, as built in the same configuration as the running code.</summary>
public static class Tool
{
    public static string Configuration { get; } = new DirectoryInfo(AppContext.BaseDirectory).Name;

    public static string Path { get; } =
        Repository.Path($"artifacts/bin/Orleans.Partitions.Cli/{Configuration}/{FileName}");

    private static string FileName => OperatingSystem.IsWindows() ? "partitions.exe" : "partitions";
}
