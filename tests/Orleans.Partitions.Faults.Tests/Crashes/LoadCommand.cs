using System.Globalization;
using System.Text.Json;
using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>The <c>load</c> command for the rows of a <see cref="SentAppend"/>.</summary>
internal static class LoadCommand
{
    /// <summary>Writes the rows to a file in the folder, and gives the arguments that load it.</summary>
    public static string[] Arguments(TempFolder folder, string table, SentAppend sent)
    {
        var lines = sent.Ids.Select(id => string.Join(',', TaggedRows.Row(id).Select(Text)));
        var input = folder.Write($"{sent.Tag}.csv", $"{TaggedRows.Header}\n{string.Join('\n', lines)}\n");
        return ["load", table, input, "--schema", "x:double,y:double", "--json"];
    }

    public static string[] AsWriter(int writer, int sequence) =>
        ["--writer", $"w{writer}", "--sequence", Text(sequence)];

    /// <summary>Records the version that the command printed.</summary>
    public static void Acknowledge(SentAppend sent, string output) =>
        Ledger.Acknowledge(sent, JsonElement.Parse(output).GetProperty("version").GetInt64());

    private static string Text(object value) => Convert.ToString(value, CultureInfo.InvariantCulture);
}
