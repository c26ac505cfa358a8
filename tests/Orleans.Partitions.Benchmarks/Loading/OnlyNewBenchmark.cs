using System.Globalization;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Benchmarks.Loading;

/// <summary>
/// A table takes a million small files in a year of hourly <c>--only-new</c> loads. Then the command loads one more
/// hour's, beside a plain load of as many, and looks through a folder that holds them all.
/// </summary>
internal static class OnlyNewBenchmark
{
    private const int FilesPerLoad = 115;

    public static async Task RunAsync(Bench bench)
    {
        var (store, inbox) = (Directory.CreateDirectory(bench.Fresh("store")).FullName, bench.Fresh("inbox"));
        var table = Path.Combine(store, "table");
        var hours = 0;
        var loads = bench.Scaled(8760);
        await using (var embedded = EmbeddedStore.Open(store))
        {
            var layout = new LayoutOptions { By = "hash:id", Count = 4 };
            var options = new LoadOptions
            {
                Table = new TableOptions { Layout = layout },
                Wait = false,
            };
            while (hours < loads)
            {
                await embedded.GetTable("table").LoadAsync(InputFiles.OnlyNew(NextHour()), options);
            }

            await embedded.GetTable("table").SettleAsync();
        }

        await ReportRecordAsync(table, hours * FilesPerLoad, loads);

        var plainHours = 0;
        var times = bench.Paired(
            () => bench.Partitions("load", table, NextHour(), "--only-new"),
            () => bench.Partitions("load", table, Write(bench.Fresh("plain"), first: -FilesPerLoad * ++plainHours)),
            () => bench.Partitions("load", table, inbox, "--only-new")
        );
        Report.Check(times[2].Output.StartsWith("Nothing is new", StringComparison.Ordinal), "all files are skipped");
        var counts = Duck.Query($"SELECT count(*), count(DISTINCT id) FROM {Duck.Files(bench.Files(table))}")[0];
        Report.Check(
            counts.All(count => (long)count! == (hours + plainHours) * FilesPerLoad),
            "each row is there once"
        );

        Report.Table("Whole process", "Time", "Of a plain load's");
        string[] names = ["An hour's new files", "A plain load of as many", "The whole folder, with nothing new"];
        foreach (var (name, time) in names.Zip(times))
        {
            Report.Row(name, $"{time.Seconds:0.00} s", Report.Ratio(time.Seconds, times[1].Seconds));
        }

        string NextHour() => Write(Path.Combine(inbox, $"hour-{hours}"), first: FilesPerLoad * hours++);
    }

    private static async Task ReportRecordAsync(string table, long files, long loads)
    {
        var store = new FolderStore(table);
        var snapshot = await new DeltaLog(store, TimeProvider.System).LoadAsync(version: null, default);
        var parts = await new InputRecord(store, InputRecord.IdIn(snapshot!)).PathsAsync(default);
        var live = parts.Sum(part => new FileInfo(store.Locate(part)).Length);

        // No version has expired yet, so every part that was written is still there.
        var written = await store
            .ListAsync(InputRecordPart.Folder, after: null, default)
            .Select(part => part.Length)
            .ToListAsync();
        Report.Table("Files", "Loads", "Record", "Parts", "Written for it", "By a load: median", "Most");
        Report.Row(
            Units.Count(files),
            Units.Count(loads),
            Units.Size(live),
            parts.Length,
            Units.Size(written.Sum()),
            Units.Size((long)Report.Median(written.Select(bytes => (double)bytes))),
            Units.Size(written.Max())
        );
    }

    /// <summary>Fills a new folder with files of one row each.</summary>
    private static string Write(string folder, int first)
    {
        Directory.CreateDirectory(folder);
        foreach (
            var id in Enumerable.Range(first, FilesPerLoad).Select(id => id.ToString(CultureInfo.InvariantCulture))
        )
        {
            File.WriteAllText(Path.Combine(folder, $"part{id}.csv"), $"id,name\n{id},n{id}\n");
        }

        return folder;
    }
}
