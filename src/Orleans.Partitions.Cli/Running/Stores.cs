using System.CommandLine;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Orleans.Partitions.Cli.Flags;

namespace Orleans.Partitions.Cli.Running;

/// <summary>Opens the store that a command line asks for.</summary>
internal static class Stores
{
    public static async Task<IPartitionStore> OpenAsync(
        ParseResult line,
        Access access,
        CancellationToken cancellationToken
    ) =>
        line.GetValue(StoreFlags.Connect) is { } settings
            ? await ConnectAsync(line, settings, cancellationToken)
            : OpenEmbedded(line, access);

    private static EmbeddedStore OpenEmbedded(ParseResult line, Access access)
    {
        var options = new EmbeddedOptions
        {
            ReadOnly = access is not (Access.Write or Access.Delete),
            CleansUp = access == Access.Write,
            MemoryBytes = StoreFlags.MemoryBytes(line),
            Logging = Logging(line),
        };
        foreach (var path in line.GetValue(StoreFlags.Plugins) ?? [])
        {
            options.AddPlugin(path);
        }

        var store = EmbeddedStore.OpenPaths(options);
        if (access != Access.Log)
        {
            store.WarmUp();
        }

        return store;
    }

    private static async Task<IPartitionStore> ConnectAsync(
        ParseResult line,
        string settings,
        CancellationToken cancellationToken
    ) =>
        line.GetValue(StoreFlags.Plugins) is [_, ..]
            ? throw new InvalidOptionException(
                "A cluster uses its silos' partitioners. "
                    + "Leave out --plugin, and name the assembly in their Partitions:Plugins setting."
            )
            : await ClusterStore.ConnectFromFileAsync(settings, Logging(line), cancellationToken);

    private static Action<ILoggingBuilder>? Logging(ParseResult line) =>
        line.GetValue(StoreFlags.Verbose) ? LogToStandardError : null;

    private static void LogToStandardError(ILoggingBuilder logging)
    {
        logging.SetMinimumLevel(LogLevel.Information);
        logging.AddSimpleConsole(console =>
        {
            console.SingleLine = true;
            console.TimestampFormat = "HH:mm:ss.fff ";
            console.ColorBehavior = LoggerColorBehavior.Disabled;
        });
        logging.AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
    }
}
