namespace Orleans.Partitions.Cli.Tests.Verbs;

public sealed class UpsertFlagTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Load_ReplacesAndDeletesByKey_AndSaysWhatItRemoved()
    {
        var table = _folder["t"];
        await RunAsync("load", table, Write("first.csv", "id,seen,name\n1,5,Ada\n2,5,Bo\n3,5,Cy\n"), "--by", "hash:id");
        var changes = Write("changes.csv", "id,seen,name\n1,4,stale\n2,7,Bea\n2,6,Ben\n4,1,Di\n");
        var gone = Write("gone.csv", "id\n3\n");

        var twice = await TryAsync("load", table, changes, "--upsert-on", "id");
        var keyless = await TryAsync("load", table, Write("names.csv", "seen,name\n9,Eve\n"), "--upsert-on", "id");
        var done = await RunAsync(
            "load",
            table,
            changes,
            "--upsert-on",
            "id",
            "--newest",
            "seen",
            "--delete-keys",
            gone
        );

        Assert.Contains("The key id = 2 is in the input twice", twice.Errors);
        Assert.Contains("The input has no column 'id'", keyless.Errors);
        Assert.Contains("Loaded 2 rows", done.Output);
        Assert.Contains("Removed 2 rows, which version 0 still has.", done.Output);
        Duck.AssertSameRows(
            "VALUES (1, 'Ada'), (2, 'Bea'), (4, 'Di')",
            $"SELECT id, name FROM {await LiveFilesAsync(table)}"
        );
    }

    [Theory]
    [InlineData("--newest seen", "needs --upsert-on")]
    [InlineData("--upsert-on id --overwrite", "Give one of them")]
    [InlineData("--upsert-on id,seen --newest seen", "is part of the key")]
    [InlineData("--upsert-on ids", "Did you mean 'id'?")]
    public async Task FlagsThatDoNotFit_AreRefused(string flags, string message)
    {
        var refused = await TryAsync(["load", _folder["t"], Write("rows.csv", "id,seen\n1,2\n"), .. Words(flags)]);

        Assert.Contains(message, refused.Errors);
        Assert.False(
            Directory.Exists(_folder["t/_delta_log"])
                && Directory.EnumerateFiles(_folder["t/_delta_log"], "*.json").Any()
        );
    }

    [Fact]
    public async Task BadKeyToDelete_IsNamed_WithoutAFlagThatOnlyTheInputTakes()
    {
        var (table, rows) = (_folder["t"], Write("rows.csv", "id\n1\n"));
        await RunAsync("load", table, rows);
        Duck.Execute($"COPY (SELECT 'x' AS id) TO {Duck.Quote(_folder["text.parquet"])}");
        (string File, string Message)[] faults =
        [
            (Write("fraction.csv", "id\n2.5\n"), "fraction.csv, line 2: Column 'id' is of type long"),
            (Write("quoted.jsonl", """{"id":"2"}"""), "is a JSON string. Correct the file."),
            (_folder["text.parquet"], "Column 'id' is long in the table but string"),
        ];

        foreach (var (file, message) in faults)
        {
            var refused = await TryAsync("load", table, rows, "--upsert-on", "id", "--delete-keys", file);

            refused.Failed(1, message);
            Assert.DoesNotMatch("--schema|--reject-to", refused.Errors);
        }
    }

    private string Write(string name, string text)
    {
        File.WriteAllText(_folder[name], text);
        return _folder[name];
    }
}
