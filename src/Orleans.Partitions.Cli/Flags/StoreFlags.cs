using System.CommandLine;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags that say where the tables are and how their store runs. Every verb takes them.</summary>
internal static class StoreFlags
{
    public static readonly Argument<string> Table = new("TABLE")
    {
        Description = "The table's folder, or with --connect its name.",
    };

    public static readonly Option<string?> Connect = Flag.Text(
        "--connect",
        "SETTINGS.json",
        "Use the cluster that this file names, not a silo in this process."
    );
    public static readonly Option<string?> Memory = Flag.Text(
        "--memory",
        "SIZE",
        "The memory for rows in this process. The default is 1GiB."
    );
    public static readonly Option<string[]> Plugins = Flag.Repeated(
        "--plugin",
        "FILE.dll",
        "Load the custom partitioners in this assembly."
    );
    public static readonly Option<bool> Verbose = Flag.Switch(
        "--verbose",
        "Show the silo's log, and the stack trace of an error."
    );

    public static Option[] All => [Connect, Memory, Plugins, Verbose];

    public static long MemoryBytes(ParseResult line) => line.Size(Memory) ?? 1L << 30;
}
