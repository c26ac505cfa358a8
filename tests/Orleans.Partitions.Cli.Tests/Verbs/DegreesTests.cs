namespace Orleans.Partitions.Cli.Tests.Verbs;

public sealed class DegreesTests : IDisposable
{
    private const string Warning = "'dec' is read as theta";

    private readonly TempFolder _folder = new();

    [Fact]
    public async Task SphericalCoordinatesInDegrees_DrawAWarningFromEveryVerbThatReadsThem()
    {
        var input = _folder.Write("stars.csv", "r,dec,ra\n1.5,-40.5,10.5\n2.5,12.5,200.5\n3.5,80.5,359.5\n");
        var table = _folder["stars"];
        string[] layout = ["--by", "octree:r,dec,ra", "--coords", "spherical"];
        string[][] reports =
        [
            ["plan", input, .. layout],
            ["plan", input, .. layout, "--json"],
            ["load", table, input, .. layout],
            ["load", table, input, "--no-wait"],
            ["repartition", table, "--by", "onion:r,dec,ra", "--coords", "spherical"],
            ["describe", table],
        ];
        string[][] printingRows =
        [
            ["assign", input, .. layout],
            ["read", table, "--within", "sphere:0,0,0,9"],
            ["files", table, "--within", "sphere:0,0,0,9"],
            ["nearest", table, "--to", "0,0,1", "--k", "1"],
            ["crossmatch", table, table, "--radius", "1"],
        ];

        foreach (var arguments in reports)
        {
            Assert.Contains("look like degrees", (await RunAsync(arguments)).Output);
        }

        foreach (var arguments in printingRows)
        {
            var outcome = await RunAsync(arguments);
            Assert.Contains(Warning, outcome.Errors);
            Assert.DoesNotContain(Warning, outcome.Output);
        }
    }

    public void Dispose() => _folder.Dispose();
}
