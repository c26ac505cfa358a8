namespace Orleans.Partitions.Server.Tests.Files;

/// <summary>Typed files whose columns differ from each other's, or from the table's.</summary>
public sealed class DifferingFilesTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private const string Inexact = "9007199254740993";

    private readonly TempFolder _inputs = new();
    private int _files;

    public void Dispose() => _inputs.Dispose();

    [Theory]
    [InlineData("1.5::DOUBLE", "2::BIGINT", "double")]
    [InlineData("2::BIGINT", "1.5::DOUBLE", "double")]
    [InlineData("1.5::FLOAT", "9007199254740992::BIGINT", "double")]
    [InlineData("4000000000::UINTEGER", "'nan'::DOUBLE", "double")]
    [InlineData("[2::BIGINT]", "[1.5::DOUBLE]", "array<double>")]
    [InlineData("{'a': 1.5::DOUBLE}", "{'a': 2::BIGINT}", "struct<a:double>")]
    public async Task WholeAndFloatingPointFiles_LoadAsDouble(string first, string second, string type)
    {
        var table = await store.LoadAsync(Open($"{first} x", $"{second} x"), new());

        Assert.Equal(type, (await table.DescribeAsync()).Columns.Single().Type);
        Duck.AssertSameRows($"VALUES ({first}), ({second})", await store.SqlAsync(table));
    }

    [Theory]
    [InlineData("1.5::DOUBLE", "2::BIGINT", "double")]
    [InlineData("1.5::FLOAT", "2::INTEGER", "float")]
    [InlineData("2::BIGINT", "3::DOUBLE", "long")]
    [InlineData("MAP {'k': 1.5::DOUBLE}", "MAP {'k': 2::BIGINT}", "map<string,double>")]
    public async Task ExactValues_AreAppendedInTheTablesType(string first, string second, string type)
    {
        var table = await store.LoadAsync(Open($"{first} x"), new());

        await table.LoadAsync(Open($"{second} x"));

        Assert.Equal(type, (await table.DescribeAsync()).Columns.Single().Type);
        Duck.AssertSameRows($"VALUES ({first}), ({second})", await store.SqlAsync(table));
    }

    [Theory]
    [InlineData("1.5::DOUBLE", Inexact, Inexact)]
    [InlineData("1.5::FLOAT", "16777217", "16777217")]
    [InlineData("2::BIGINT", "1.5::DOUBLE", "1.5")]
    [InlineData("2::BIGINT", "'nan'::DOUBLE", "NaN")]
    public async Task InexactValue_RefusesTheAppendByName(string first, string second, string value)
    {
        var table = await store.LoadAsync(Open($"{first} x"), new());

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(Open($"{second} x")));

        Assert.Contains($"2.parquet, row 1, column 'x': '{value}'", refusal.Message);
        Duck.AssertSameRows($"VALUES ({first})", await store.SqlAsync(table));
    }

    [Fact]
    public async Task InexactValue_RefusesAFirstLoad_UntilAWiderTypeIsDeclared()
    {
        var rows = Open("1.5::DOUBLE x", $"{Inexact} x");

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => store.LoadAsync(rows, new()));
        var declared = InputFiles.Open(_inputs.Path, new() { Schema = "x:decimal(20,1)" });
        var table = await store.LoadAsync(declared, new());

        Assert.Matches($"2.parquet, row 1, column 'x': '{Inexact}'.*--schema", refusal.Message);
        Duck.AssertSameRows($"VALUES (1.5), ({Inexact})", await store.SqlAsync(table));
    }

    [Fact]
    public async Task Records_AreCheckedInTheSameWay()
    {
        var table = await store.LoadAsync(Open("1.5::DOUBLE x"), new());

        await table.AppendAsync(RowSource.FromRecords([new { X = 2L }]));
        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() =>
            table.AppendAsync(RowSource.FromRecords([new { X = long.MaxValue }]))
        );
        await table.SettleAsync();

        Assert.Contains("9223372036854775807", refusal.Message);
        Duck.AssertSameRows("VALUES (1.5), (2)", await store.SqlAsync(table));
    }

    [Theory]
    [InlineData("1 a, 2 b", "3 c")]
    [InlineData("1 a", "2 a", "3 b", "4 b")]
    [InlineData("1 a, 2 b", "3 B, 4 c", "5 d")]
    public void FilesThatShareNoColumn_AreRefused(params string[] files) =>
        Assert.Contains("share no column", Assert.Throws<InvalidInputException>(() => Open(files)).Message);

    [Fact]
    public async Task ArrowFileThatSharesNoColumn_IsRefused_AndLoadsByItselfWithMergeSchema()
    {
        string[] paths = [Save("1 a"), _inputs["other.arrow"]];
        await OutputFiles.WriteAsync(Open("2 b"), paths[1]);

        var refusal = Assert.Throws<InvalidInputException>(() => InputFiles.Open(paths));
        var table = await store.LoadAsync(InputFiles.Open(paths[0]), new());
        await table.LoadAsync(InputFiles.Open(paths[1]), new LoadOptions { MergeSchema = true });

        Assert.Matches("other.arrow share no column.*--merge-schema", refusal.Message);
        Duck.AssertSameRows("VALUES (1, NULL), (NULL, 2)", await store.SqlAsync(table));
    }

    [Fact]
    public async Task FilesThatALaterFileLinks_LoadTogether()
    {
        var table = await store.LoadAsync(Open("1 a", "2 b", "3 a, 4 b"), new());

        Duck.AssertSameRows("VALUES (1, NULL), (NULL, 2), (3, 4)", await store.SqlAsync(table));
    }

    /// <summary>Opens a new Parquet file of one row for each list of values.</summary>
    private RowSource Open(params string[] rows) => InputFiles.Open(rows.Select(Save));

    private string Save(string row)
    {
        var path = _inputs[$"{++_files}.parquet"];
        Duck.Execute($"COPY (SELECT {row}) TO {Duck.Quote(path)}");
        return path;
    }
}
