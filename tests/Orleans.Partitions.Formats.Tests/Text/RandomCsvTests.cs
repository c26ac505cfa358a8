using System.Text.Json;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>
/// A load of random text gives exactly its rows, or is refused, or names the very guess that was wrong.
/// </summary>
public sealed class RandomCsvTests : TextTest
{
    private const int Tables = 1000;

    [Fact]
    public async Task EveryLoad_IsExact_OrRefused_OrNamesItsWrongGuess()
    {
        var exact = 0;
        var failures = new List<string>();
        for (var seed = 0; seed < Tables; seed++)
        {
            var table = new RandomCsv(seed);
            var folder = SaveParts(table.Parts, table.Extension);
            var outcome = await LoadAsync(table, folder, new TextOptions());
            exact += outcome.IsExact ? 1 : 0;
            if (!outcome.IsExact && !await IsExcusedAsync(table, folder, outcome))
            {
                var ends = table.Parts.Select(part => part[^Math.Min(part.Length, 80)..]);
                failures.Add($"Seed {seed}: {JsonSerializer.Serialize(ends)} gave: {outcome.Messages}");
            }
        }

        TestContext.Current.TestOutputHelper?.WriteLine($"{exact} of {Tables} loads were exact.");
        Assert.True(failures.Count == 0, string.Join('\n', failures));
        Assert.InRange(exact, Tables * 0.8, Tables);
    }

    // What a user who knows the text would set, for each flag that the messages name and no other.
    private static TextOptions Correct(TextOptions options, RandomCsv table, string messages)
    {
        bool Names(string flag) => messages.Contains(flag, StringComparison.Ordinal);

        // A lone column has no shape by which to tell its first rows from titles.
        var mayLoseRowsAsTitles = table.Names.Length == 1 && Names("--skip-rows");
        var truth = table.Dialect;
        return options with
        {
            Header = Names("-header") ? table.HasHeader : options.Header,
            Delimiter = Names("--delimiter") ? truth.Delimiter : options.Delimiter,
            Quote = Names("--quote") ? truth.Quote : options.Quote,
            Escape = Names("--escape") ? truth.Escape : options.Escape,
            Comment = Names("--comment") || mayLoseRowsAsTitles ? truth.Comment : options.Comment,
            SkipRows = mayLoseRowsAsTitles ? 0 : options.SkipRows,
            KeepEmptyRows = Names("--keep-empty-rows") || options.KeepEmptyRows,
        };
    }

    // A message excuses a load only if the flags that it names lead to the exact rows, perhaps in a few steps.
    private async Task<bool> IsExcusedAsync(RandomCsv table, string folder, Outcome outcome)
    {
        // No flag says that only the first part has a header, so a refusal is all that such parts can be given.
        var hasHeaderInFirstPartOnly = table.HasHeader && !table.Parts[^1].Contains("id", StringComparison.Ordinal);

        // Text without a header or a value has no columns, so it is rightly refused as empty.
        if (outcome.IsRefused && !table.HasHeader && table.Rows.All(row => row.All(value => value is null)))
        {
            return true;
        }

        var options = new TextOptions();
        while (!outcome.IsExact)
        {
            if (
                hasHeaderInFirstPartOnly
                && outcome.IsRefused
                && outcome.Messages.Contains("header", StringComparison.Ordinal)
            )
            {
                return true;
            }

            var corrected = Correct(options, table, outcome.Messages);
            corrected = hasHeaderInFirstPartOnly ? corrected with { Header = null } : corrected;
            if (corrected == options)
            {
                return false;
            }

            options = corrected;
            outcome = await LoadAsync(table, folder, options);
        }

        return true;
    }

    private async Task<Outcome> LoadAsync(RandomCsv table, string folder, TextOptions options)
    {
        Notices.Clear();
        try
        {
            var loaded = await LoadAsync(Open(folder, With(options)));
            var names = table.Names.Select((name, column) => table.HasHeader ? name : $"column{column + 1}");
            var rows = table.Rows.Select(row => string.Join('|', row.Select(value => value ?? "∅")));
            var isExact =
                loaded.Columns.Split(' ').Select(column => column.Split(':')[0]).SequenceEqual(names)
                && loaded.Rows.SequenceEqual(rows);
            return new Outcome(isExact, IsRefused: false, string.Join(' ', Notices));
        }
        catch (InvalidInputException refusal)
        {
            return new Outcome(IsExact: false, IsRefused: true, string.Join(' ', [.. Notices, refusal.Message]));
        }
    }

    private sealed record Outcome(bool IsExact, bool IsRefused, string Messages);
}
