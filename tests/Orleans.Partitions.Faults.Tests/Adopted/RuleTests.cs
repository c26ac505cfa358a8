using Orleans.Partitions.Faults.Tests.Injection;
using static Orleans.Partitions.Faults.Tests.Adopted.ForeignLog;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>What we add to an adopted table obeys the rules that its own writer gave it.</summary>
public sealed class RuleTests : IAsyncDisposable
{
    private static readonly object PlainColumns = Struct(Field("id", "long"), Field("name", "string"));

    private readonly TempFolder _folder = new();
    private readonly FaultyProcess _process;

    public RuleTests() => _process = new FaultyProcess(_folder);

    private IPartitionTable Table => _process.Table;

    [Fact]
    public async Task NullWhereTheSchemaForbidsIt_IsRefusedByRowAndColumn()
    {
        var tags = new
        {
            type = "array",
            elementType = "string",
            containsNull = false,
        };
        var prices = new
        {
            type = "map",
            keyType = "string",
            valueType = Struct(Field("net", "long", nullable: false)),
            valueContainsNull = true,
        };
        var address = Struct(Field("city", "string", nullable: false), Field("street", "string"));
        await AdoptAsync(
            Struct(
                Field("id", "long", nullable: false),
                Field("address", address),
                Field("tags", tags),
                Field("prices", prices)
            )
        );
        const string Good =
            "1::BIGINT AS id, {city: 'a', street: NULL::TEXT} AS address, ['b'] AS tags, "
            + "MAP {'c': {net: 1::BIGINT}} AS prices";
        (string Change, string Column)[] faults =
        [
            ("NULL AS id", "id"),
            ("{city: NULL, street: 's'} AS address", "address.city"),
            ("NULL AS address", "address.city"),
            ("['b', NULL] AS tags", "tags.element"),
            ("MAP {'c': {net: 1}, 'd': {net: NULL}} AS prices", "prices.value.net"),
        ];

        foreach (var (change, column) in faults)
        {
            var error = await Assert.ThrowsAsync<InvalidInputException>(() => Table.LoadAsync(AfterGoodRows(change)));
            Assert.StartsWith($"Row 101, column '{column}': it is null", error.Message);
        }

        var lacking = RowSource.From(Batches.Of(("id", new[] { 1L })));
        await Assert.ThrowsAsync<InvalidInputException>(() => Table.AppendAsync(lacking));
        await Table.AppendAsync(AfterGoodRows("NULL AS tags, MAP {'c': NULL} AS prices"));
        Assert.Equal(101, (await Table.DescribeAsync()).Rows);

        RowSource AfterGoodRows(string change)
        {
            var file = _folder[$"{Guid.NewGuid()}.parquet"];
            var rows = $"SELECT {Good} FROM range(100) UNION ALL SELECT * REPLACE ({change}) FROM (SELECT {Good})";
            Duck.Execute($"COPY ({rows}) TO {Duck.Quote(file)}");
            return InputFiles.Open([file]);
        }
    }

    [Fact]
    public async Task ConstraintsAndInvariants_AreChecked_AlsoWhenOneIsAddedDuringAnAppend()
    {
        var invariant = new Dictionary<string, object>
        {
            ["delta.invariants"] = """{"expression":{"expression":"id > 3"}}""",
        };
        var columns = Struct(Field("id", "long", metadata: invariant), Field("name", "string"));
        await AdoptAsync(columns);
        await Table.AppendAsync(Rows((4, null)));
        Assert.StartsWith(
            "Row 2, column 'id': it breaks the table's invariant",
            await RefusalAsync((4, "a"), (3, "a"))
        );
        Assert.StartsWith("Row 1, column 'id'", await RefusalAsync((null, "a")));

        var constrained = MetaData(columns, new() { ["delta.constraints.short"] = "name IS NULL OR name < 'm'" });
        _process.Faults.Arm(
            new Fault(FaultPoint.PutEntry, FaultEffect.Delay)
            {
                Meanwhile = () => Task.Run(() => Commit(_process.Folder, constrained)),
            }
        );

        Assert.StartsWith(
            "Row 2, column 'name': it breaks the table's constraint 'short'",
            await RefusalAsync((5, "a"), (6, "z"))
        );
        Assert.Equal(1, (await Table.DescribeAsync()).Rows);

        async Task<string> RefusalAsync(params (long?, string)[] rows) =>
            (await Assert.ThrowsAsync<InvalidInputException>(() => Table.AppendAsync(Rows(rows)))).Message;
    }

    [Fact]
    public async Task RuleThatWeCannotWorkOut_BarsNewRowsByName_ButNotUpkeepOrDeletes()
    {
        await AdoptAsync(PlainColumns);
        await Table.AppendAsync(Rows((1, "a"), (2, "b")));
        await Table.AppendAsync(Rows((3, "c")));
        (string Feature, object Metadata)[] rules =
        [
            ("generatedColumns", WithMetadata("delta.generationExpression", "length(name)")),
            ("identityColumns", WithMetadata("delta.identity.start", 1)),
            ("allowColumnDefaults", WithMetadata("CURRENT_DEFAULT", "7")),
            ("checkConstraints", MetaData(PlainColumns, new() { ["delta.constraints.c"] = "length ( name ) = 1" })),
        ];

        foreach (var (feature, metadata) in rules)
        {
            Commit(_process.Folder, Features(feature), metadata);
            var names = RowSource.From(Batches.Of(("name", new[] { "d" })));
            var error = await Assert.ThrowsAsync<UnsupportedTableException>(() => Table.AppendAsync(names));
            Assert.Contains($"'{feature}'", error.Message);
        }

        await Table.SettleAsync();
        await Table.DeleteAsync("id = 2");
        Assert.Single((await Table.FilesAsync()).Files);
        Assert.Equal("1 3", await IdsAsync());

        static object WithMetadata(string key, object value) =>
            MetaData(Struct(Field("id", "long", metadata: new() { [key] = value }), Field("name", "string")));
    }

    [Fact]
    public async Task Adoption_SaysWhichRuleBarsNewRows()
    {
        var generated = Field("id", "long", metadata: new() { ["delta.generationExpression"] = "length(name)" });

        var adopted = await AdoptAsync(Struct(generated, Field("name", "string")));

        Assert.Contains(adopted.Notes, note => note.Contains("'generatedColumns'"));
    }

    [Fact]
    public async Task ColumnThatTheChangeFeedNeeds_IsRefused()
    {
        await AdoptAsync(PlainColumns, new() { ["delta.enableChangeDataFeed"] = "true" });
        var changes = RowSource.From(Batches.Of(("id", new[] { 1L }), ("_change_type", new[] { "insert" })));
        Func<Task>[] additions =
        [
            () => Table.AppendAsync(changes, new AppendOptions { MergeSchema = true }),
            () => Table.AlterAsync(new AlterOptions { AddColumns = ["_Commit_Version:long"] }),
        ];

        foreach (var add in additions)
        {
            Assert.Contains("'changeDataFeed'", (await Assert.ThrowsAsync<UnsupportedTableException>(add)).Message);
        }

        await Table.AppendAsync(Rows((2, "b")));
        Assert.Equal(2, (await Table.DescribeAsync()).Columns.Count);
        Assert.Equal("2", await IdsAsync());
    }

    [Fact]
    public async Task AppendOnlyTable_TakesAppendsAndUpkeep_AndLosesNoRow()
    {
        var columns = Struct(Field("id", "long"), Field("name", "string"), Field("day", "date"));
        await AdoptAsync(columns, new() { ["delta.appendOnly"] = "true" });
        var first = await Table.AppendAsync(Rows((1, "a")));
        await Table.AppendAsync(Rows((2, "b")));
        await Table.SettleAsync();
        Func<Task>[] changes =
        [
            () => Table.DeleteAsync("id = 1"),
            () => Table.LoadAsync(Rows((3, "c")), new LoadOptions { Overwrite = true }),
            () => Table.UpsertAsync(Rows((1, "c")), new UpsertOptions { On = ["id"] }),
            () => Table.RestoreAsync(new RestoreOptions { Version = first.Version }),
            () => Table.AlterAsync(new AlterOptions { Settings = new TableSettings { Expire = "day:1d" } }),
        ];

        foreach (var change in changes)
        {
            Assert.Contains("'appendOnly'", (await Assert.ThrowsAsync<UnsupportedTableException>(change)).Message);
        }

        Assert.Single((await Table.FilesAsync()).Files);
        Assert.Equal("1 2", await IdsAsync());
    }

    [Fact]
    public async Task Changes_BringInNoRowThatBreaksARule()
    {
        await AdoptAsync(PlainColumns);
        var before = await Table.AppendAsync(Rows((-1, "a"), (1, "b")));
        await Table.DeleteAsync("id < 0");
        Commit(_process.Folder, MetaData(PlainColumns, new() { ["delta.constraints.positive"] = "id > 0" }));
        Func<Task>[] changes =
        [
            () => Table.LoadAsync(Rows((-2, "c")), new LoadOptions { Overwrite = true }),
            () => Table.LoadAsync(Rows((-2, "b")), new LoadOptions { ReplaceWhere = "name = 'b'" }),
            () => Table.UpsertAsync(Rows((-2, "b")), new UpsertOptions { On = ["name"] }),
            () => Table.RestoreAsync(new RestoreOptions { Version = before.Version }),
        ];

        foreach (var change in changes)
        {
            Assert.Contains(
                "constraint 'positive'",
                (await Assert.ThrowsAnyAsync<PartitionsException>(change)).Message
            );
        }

        await Table.UpsertAsync(Rows((2, "b")), new UpsertOptions { On = ["name"] });
        Assert.Equal("2", await IdsAsync());
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }

    private static RowSource Rows(params (long? Id, string Name)[] rows) =>
        RowSource.From(
            Batches.Of(("id", rows.Select(row => row.Id).ToArray()), ("name", rows.Select(row => row.Name).ToArray()))
        );

    private Task<AdoptResult> AdoptAsync(object schema, Dictionary<string, string> properties = null)
    {
        Commit(_process.Folder, Protocol(reader: 1, writer: 4), MetaData(schema, properties));
        return Table.AdoptAsync();
    }

    private async Task<string> IdsAsync() =>
        string.Join(" ", (await Batches.RowsAsync(await Table.ReadAsync())).Select(row => (long)row[0]).Order());
}
