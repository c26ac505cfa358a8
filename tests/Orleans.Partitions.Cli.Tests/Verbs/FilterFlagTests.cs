namespace Orleans.Partitions.Cli.Tests.Verbs;

public sealed class FilterFlagTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Table => _folder["table"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Where_TakesRoundTripTimes_AndParameters()
    {
        await File.WriteAllTextAsync(
            _folder["rows.csv"],
            """
            id,at,name
            1,2026-01-01T12:00:00Z,O'Neil
            2,2026-01-01T12:00:00.000001Z,"a=b,c"
            3,2026-01-01T12:00:01Z,007
            """
        );
        await Command.RunAsync("load", Table, _folder["rows.csv"], "--by", "value:name");

        Assert.Equal(["1"], await IdsAsync("at = '2026-01-01T12:00:00.0000000Z'"));
        Assert.Equal(["2", "3"], await IdsAsync("at >= @since", "since=2026-01-01T13:00:00.0000001+01:00"));
        Assert.Equal(["1"], await IdsAsync("name = @name AND id < @id", "name=O'Neil", "@id=2"));
        Assert.Equal(["2", "3"], await IdsAsync("name IN (@names)", "names=a=b,c", "names=007"));
        Assert.Empty(await IdsAsync("name = @name", "name="));
        Assert.Single((await Command.RunAsync("files", Table, "--where", "name = @n", "--param", "n=007")).Lines);

        (await ReadAsync("id = @id")).Failed(2, "@id", "--param id=VALUE");
        (await ReadAsync("id = 1", "id=1")).Failed(2, "@id", "no filter uses it");
        (await ReadAsync("id = @id", "id=one")).Failed(2, "@id", "Give a number");
        (await ReadAsync("id = @id", "id=1", "id=2")).Failed(2, "@id is a list", "IN (@id)");
        (await ReadAsync("id = @id", "id")).Failed(2, "NAME=VALUE");
    }

    private async Task<string[]> IdsAsync(string filter, params string[] parameters) =>
        (await ReadAsync(filter, parameters)).Succeeded().Lines[1..];

    private Task<Outcome> ReadAsync(string filter, params string[] parameters)
    {
        var flags = parameters.SelectMany(parameter => new[] { "--param", parameter });
        return Command.TryAsync(["read", Table, "--columns", "id", "--order-by", "id", "--where", filter, .. flags]);
    }
}
