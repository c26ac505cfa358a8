using System.Globalization;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>A folder into which files arrive, for loads that take only the new ones.</summary>
internal sealed class Inbox(string folder, Ledger ledger)
{
    public string Folder { get; } = Directory.CreateDirectory(folder).FullName;

    /// <summary>The rows with those ids as CSV.</summary>
    public static string Csv(RowShape shape, long[] ids)
    {
        var header = string.Join(',', shape.Batch([]).Schema.FieldsList.Select(field => field.Name));
        return $"{header}\n{string.Concat(ids.Select(id => string.Join(',', shape.Row(id).Select(Text)) + '\n'))}";

        static string Text(object value) =>
            value is DateTimeOffset time
                ? $"{time.UtcDateTime:s}Z"
                : Convert.ToString(value, CultureInfo.InvariantCulture);
    }

    /// <summary>Adds a file of new rows, which appears whole.</summary>
    public void Deliver(int rows)
    {
        var sent = ledger.New(rows);
        sent.IsInputFile = true;
        var hidden = Path.Combine(Folder, $"_{sent.Tag}");
        File.WriteAllText(hidden, Csv(ledger.Shape, sent.Ids));
        File.Move(hidden, Path.Combine(Folder, $"{sent.Tag}.csv"));
    }

    public Task<AppendResult> LoadAsync(IPartitionTable table) =>
        table.LoadAsync(InputFiles.OnlyNew(Folder), new LoadOptions { Wait = false });

    /// <summary>Loads the files that are left, once all else has ended. The table must then have every one.</summary>
    public async Task<AppendResult> FinishAsync(IPartitionTable table)
    {
        var rest = await LoadAsync(table);
        foreach (var file in ledger.Appends.Values.Where(sent => sent.IsInputFile))
        {
            Ledger.Acknowledge(file, rest.Version);
        }

        return rest;
    }
}
