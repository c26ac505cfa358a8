using System.CommandLine;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags of the verbs that take keys such as <c>day(placed)</c>.</summary>
internal static class TimeKeyFlags
{
    public static readonly Option<string?> Zone = Flag.Text(
        "--zone",
        "ZONE",
        "Whose days day(COL) and its kin are, such as Europe/Berlin. The default is the table's zone, or else UTC."
    );
}
