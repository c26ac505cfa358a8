using System.Text.RegularExpressions;
using Apache.Arrow;
using Orleans.Partitions.Formats.Export;

namespace Orleans.Partitions.Formats.Tests.Export;

public sealed class ExporterTests : IDisposable
{
    private const string Job = "[0-9a-f-]{36}";

    private static readonly RecordBatch Small = Batches.Of(("id", new long[] { 2, 1 }), ("k", new[] { "a", "a" }));

    private readonly TempFolder _folder = new();

    private string Target => _folder["out"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task FileNames_FollowSparksPattern()
    {
        (ExportOptions Options, string Pattern)[] cases =
        [
            (new(), $@"part-00000-{Job}-c000\.snappy\.parquet"),
            (new() { Compression = Codec.None, PartitionBy = ["K"] }, $@"k=a/part-00000-{Job}\.c000\.parquet"),
            (
                new() { Compression = Codec.Zstd, BucketBy = new(1, ["id"]) },
                $@"part-00000-{Job}_00000\.c000\.zstd\.parquet"
            ),
            (new() { Format = FileFormat.Csv }, $@"part-00000-{Job}-c000\.csv"),
        ];
        foreach (var (options, pattern) in cases)
        {
            await ExportAsync(RowSource.From(Small), options with { Overwrite = true });

            Assert.Matches($@"\A_SUCCESS {pattern}\z", string.Join(' ', Listing()));
        }
    }

    [Fact]
    public async Task Buckets_HoldTheSameKeysAsInSpark()
    {
        var published = Reference
            .Vectors("partition_placement.jsonl")
            .Where(vector =>
                vector.GetProperty("kind").GetString() == "bucket_members"
                && vector.GetProperty("type").GetString() == "long"
            )
            .GroupBy(vector => vector.GetProperty("n").GetInt32());
        Assert.NotEmpty(published);
        foreach (var count in published)
        {
            var members = count
                .SelectMany(vector =>
                    vector
                        .GetProperty("keys")
                        .EnumerateArray()
                        .Select(key => (Id: key.GetInt64(), Bucket: vector.GetProperty("bucket").GetInt32()))
                )
                .ToList();
            var rows = Batches.Of(
                ("id", members.Select(member => member.Id).ToArray()),
                ("bucket", members.Select(member => member.Bucket).ToArray())
            );

            await ExportAsync(RowSource.From(rows), new() { BucketBy = new(count.Key, ["id"]), Overwrite = true });

            const string BucketOfFile = @"regexp_extract(filename, '_(\d+)\.c000', 1)::INT";
            var wellPlaced = Duck.Scalar<int>($"SELECT count(*) FROM {Exported()} WHERE {BucketOfFile} = bucket");
            Assert.Equal(members.Count, wellPlaced);
        }
    }

    [Fact]
    public async Task RowsBeyondMemory_GiveOneSortedFileForEachFolderAndBucket()
    {
        var input = _folder.Copy(
            "in.parquet",
            "SELECT range id, hash(range) % 1000 score, [md5(range::VARCHAR)] tags, (range % 5)::INT k "
                + "FROM range(60000)"
        );

        var result = await ExportAsync(
            InputFiles.Open(input),
            new()
            {
                PartitionBy = ["k"],
                BucketBy = new(3, ["id"]),
                SortBy = ["k", "score desc"],
                MemoryBytes = 1 << 20,
            }
        );

        Assert.Equal(
            (60_000, 15, Listing().Skip(1).Sum(name => new FileInfo(Path.Combine(Target, name)).Length)),
            (result.Rows, result.Files, result.Bytes)
        );
        const string PreviousScore = "lag(score) OVER (PARTITION BY filename ORDER BY file_row_number)";
        Assert.Empty(Duck.Query($"SELECT id FROM {Exported()} QUALIFY score > {PreviousScore}"));
        Duck.AssertSameRows(Duck.Files(input), $"SELECT id, score, tags, k FROM {Exported()}");
    }

    [Theory]
    [InlineData(FileFormat.Parquet, 20_000)]
    [InlineData(FileFormat.Csv, 20_000)]
    [InlineData(FileFormat.JsonLines, 50_000)]
    [InlineData(FileFormat.Json, 50_000)]
    [InlineData(FileFormat.Arrow, 50_000)]
    public async Task MaxSize_HoldsOnRealBytes_WhenRowsChangeTheirSize(FileFormat format, long maximum)
    {
        var input = _folder.Copy(
            "in.parquet",
            "SELECT range id, 'v' || CASE WHEN range % 4000 < 2000 THEN '' ELSE sha256(range::VARCHAR) END v "
                + "FROM range(8000)"
        );

        var result = await ExportAsync(
            InputFiles.Open(input),
            new()
            {
                Format = format,
                MaxBytes = maximum,
                MemoryBytes = 1 << 20,
            }
        );

        var files = Listing().Skip(1).ToList();
        Assert.Equal(
            Enumerable.Range(0, result.Files).Select(number => $"{number:000}"),
            files.Select(name => Regex.Match(name, @"-c(\d+)\.").Groups[1].Value)
        );
        Assert.All(files, name => Assert.InRange(new FileInfo(Path.Combine(Target, name)).Length, 1, maximum));
        Assert.InRange(result.Bytes / (result.Files - 1), maximum * 0.85, double.MaxValue);
        Assert.Equal(
            Duck.Query($"FROM {Duck.Files(input)}").Select(row => $"{row[0]} {row[1]}"),
            (await Batches.RowsAsync(InputFiles.Open(Target))).Select(row => $"{row[0]} {row[1]}")
        );
    }

    [Fact]
    public async Task RowAboveTheMaximum_HasAFileToItself()
    {
        await ExportAsync(
            RowSource.From(Batches.Of(("line", new[] { "a", new string('b', 500), "c", "d" }))),
            new() { Format = FileFormat.Text, MaxBytes = 100 }
        );

        Assert.Equal([1, 1, 2], Listing().Skip(1).Select(name => File.ReadAllLines(Path.Combine(Target, name)).Length));
    }

    [Fact]
    public async Task KeysThatLookLikePaths_StayApart_AndInsideTheFolder()
    {
        string[] keys = ["a/b", "a%2Fb", "a/", "a", "k=v", "..", "CON", "東京"];
        var rows = Batches.Of(("id", Enumerable.Range(0, 8).ToArray()), ("k", keys));

        var result = await ExportAsync(RowSource.From(rows), new() { PartitionBy = ["k"] });

        Assert.Empty(result.Warnings);
        Assert.Equal([Target], Directory.GetFileSystemEntries(_folder.Path));
        Assert.Equal(8, Directory.GetDirectories(Target, "*", SearchOption.AllDirectories).Length);
        Assert.Equal(Batches.Rows(rows), Duck.Query($"SELECT id, k FROM {Exported()} ORDER BY id"));
        Assert.Equal(Batches.Rows(rows), (await Batches.RowsAsync(InputFiles.Open(Target))).OrderBy(row => row[0]));
    }

    [Fact]
    public async Task KeysThatLookLikeNull_StayApart_ExceptTheEmptyOne_WhichDrawsAWarning()
    {
        var rows = Batches.Of(
            ("id", Enumerable.Range(0, 5).ToArray()),
            ("k", new[] { null, "", " ", "NULL", "__HIVE_DEFAULT_PARTITION__" })
        );

        var result = await ExportAsync(RowSource.From(rows), new() { PartitionBy = ["k"] });

        Assert.Contains(result.Warnings, warning =>
            warning.StartsWith("Column 'k' has empty values", StringComparison.Ordinal)
        );
        Assert.Equal(
            [null, null, " ", "NULL", "__HIVE_DEFAULT_PARTITION__"],
            (await Batches.RowsAsync(InputFiles.Open(Target))).OrderBy(row => row[0]).Select(row => row[1])
        );
    }

    [Fact]
    public async Task KeysOfEveryType_ComeBackInTheirTypes()
    {
        var rows = Batches.Of(
            ("id", new[] { 0, 1 }),
            ("i", new int?[] { 7, null }),
            ("digits", new[] { "1", "2" }),
            ("d", new[] { 0.0, -1e-7 }),
            ("f", new[] { float.NaN, 1e10f }),
            ("money", new[] { 1.5m, -2m }),
            ("flag", new[] { true, false }),
            ("bytes", new[] { "0x41"u8.ToArray(), "é"u8.ToArray() }),
            ("zoned", new[] { DateTimeOffset.UnixEpoch.AddMicroseconds(-1), DateTimeOffset.UnixEpoch }),
            (".local", new[] { DateTime.MinValue, new DateTime(2024, 2, 29) })
        );

        await ExportAsync(
            RowSource.From(rows),
            new() { PartitionBy = [.. rows.Schema.FieldsList.Skip(1).Select(field => field.Name)] }
        );

        Assert.Equal(rows.Schema.Describe(), InputFiles.Open(Target).Schema.Describe());
        Assert.Equal(Batches.Rows(rows), (await Batches.RowsAsync(InputFiles.Open(Target))).OrderBy(row => row[0]));
    }

    [Fact]
    public async Task KeysThatDifferByCase_DrawAWarning_OrAreRefusedWhereTheDiskMergesThem()
    {
        Assert.SkipWhen(
            File.Exists(_folder.Write("probe", "").Replace("probe", "PROBE", StringComparison.Ordinal)),
            "This disk ignores letter case."
        );
        var result = await ExportAsync(
            RowSource.From(Batches.Of(("id", new[] { 1, 2 }), ("k", new[] { "a", "A" }))),
            new() { PartitionBy = ["k"] }
        );

        // Imitate a disk that ignores case, on which a folder exists although the export never created it.
        using var folder = new ExportFolder(_folder["blind"], overwrite: false);
        Directory.CreateDirectory(_folder["blind/_temporary/k=A"]);

        Assert.Contains("k=a/ and k=A/ differ only in letter case", Assert.Single(result.Warnings));
        Assert.Contains(
            "would merge two keys",
            Assert.Throws<InvalidInputException>(() => folder.Create("k=A/", "part")).Message
        );
    }

    [Fact]
    public async Task KeyTooLongForAName_IsRefused_AndTheEarlierExportStays()
    {
        await ExportAsync(RowSource.From(Small), new());
        var before = Listing();
        var rows = RowSource.From(Batches.Of(("id", new[] { 1, 2 }), ("k", new[] { "a", new string('é', 127) })));

        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            ExportAsync(rows, new() { PartitionBy = ["k"], Overwrite = true })
        );

        Assert.Contains("of column 'k' is too long", error.Message);
        Assert.Equal(before, Listing());
    }

    [Theory]
    [InlineData("notes.txt")]
    [InlineData("part-list.csv")]
    [InlineData("k=a/thesis.docx")]
    [InlineData("photos/part-00000-0123abcd-c000.csv")]
    [InlineData("_temporary/0/task")]
    [InlineData("_delta_log/0.json")]
    public async Task Overwrite_TouchesNothing_InAFolderThatHoldsAnythingElse(string name)
    {
        await ExportAsync(RowSource.From(Small), new() { PartitionBy = ["k"] });
        _folder.Write($"out/{name}", "mine");
        var before = Listing();

        await Assert.ThrowsAsync<InvalidOptionException>(() =>
            ExportAsync(RowSource.From(Small), new() { Overwrite = true })
        );

        Assert.Equal(before, Listing());
    }

    [Fact]
    public async Task SecondExport_IsRefused_WhileOneRunsOrWithoutOverwrite_ButNotAfterAKill()
    {
        using (new ExportFolder(Target, overwrite: false))
        {
            Assert.Contains("Another export", await RefusalAsync());
        }

        _folder.Write("out/_temporary/_export.lock", "");
        _folder.Write("out/_temporary/k=a/part-00000-half", "");
        await ExportAsync(RowSource.From(Small), new());

        Assert.Equal(2, Listing().Count);
        Assert.Contains("--overwrite", await RefusalAsync());

        async Task<string> RefusalAsync() =>
            (await Assert.ThrowsAsync<InvalidOptionException>(() => ExportAsync(RowSource.From(Small), new()))).Message;
    }

    [Fact]
    public async Task OptionsThatCannotWork_AreRefused_BeforeAFolderIsMade()
    {
        ExportOptions[] cases =
        [
            new() { PartitionBy = ["id", "k"] },
            new() { PartitionBy = ["k", "K"] },
            new() { BucketBy = new(0, ["id"]) },
            new() { BucketBy = new(2, []) },
            new() { MaxBytes = 10 },
            new() { Format = FileFormat.Text },
        ];
        foreach (var options in cases)
        {
            await Assert.ThrowsAsync<InvalidOptionException>(() => ExportAsync(RowSource.From(Small), options));
            Assert.False(Directory.Exists(Target));
        }
    }

    private Task<ExportResult> ExportAsync(RowSource rows, ExportOptions options) =>
        Exporter.RunAsync(new ExportPlan(rows.Schema, options), [(0, rows)], Target, progress: null, default);

    private string Exported() =>
        $"read_parquet({Duck.Quote(Target + "/**/*.parquet")}, "
        + "hive_partitioning = true, filename = true, file_row_number = true)";

    private List<string> Listing() =>
        [
            .. Directory
                .GetFiles(Target, "*", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Target, path).Replace('\\', '/'))
                .Order(StringComparer.Ordinal),
        ];
}
