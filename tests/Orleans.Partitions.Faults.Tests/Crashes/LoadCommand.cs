using System.Globalization;
using System.Text.Json;
using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>The <c>load</c> command for the rows of a <see cref="SentAppend"/>.</summary>
internal static class LoadCommand
{
    /// <summary>Writes the rows to a file in the folder, and gives the arguments that load it.</summary>
    public static string[] Arguments(TempFolder folder, string table, SentAppend sent) =>
        Arguments(table, Write(folder, $"{sent.Tag}.csv", sent.Ids));

    public static string[] Arguments(string table, string input) =>
        ["load", table, input, "--schema", "x:double,y:double", "--json"];

    /// <summary>Writes the rows with those ids as CSV, and gives the file's path.</summary>
    public static string Write(TempFolder folder, string name, long[] ids) =>
        folder.Write(name, Inbox.Csv(RowShape.Plain, ids));

    /// <summary>The version in what a command printed with <c>--json</c>.</summary>
    public static long VersionIn(string output) => JsonElement.Parse(output).GetProperty("version").GetInt64();

    public static string[] AsWriter(int writer, int sequence) =>
        ["--writer", $"w{writer}", "--sequence", Text(sequence)];

    /// <summary>Records the version that the command printed.</summary>
    public static void Acknowledge(SentAppend sent, string output) => Ledger.Acknowledge(sent, VersionIn(output));

    private static string Text(object value) => Convert.ToString(value, CultureInfo.InvariantCulture);
}
