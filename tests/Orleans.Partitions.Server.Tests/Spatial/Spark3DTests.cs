using System.Globalization;
using System.Text.Json;

namespace Orleans.Partitions.Server.Tests.Spatial;

/// <summary>The values that spark3D publishes for its own files.</summary>
public class Spark3DTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly LayoutOptions Octree = new() { By = "octree:x,y,z", Count = 8 };
    private static readonly LayoutOptions Onion = new()
    {
        By = "onion:Z_COSMO,RA,Dec",
        Coordinates = CoordinateSystem.Spherical,
        Count = 10,
    };

    [Fact]
    public async Task Assign_GivesTheTutorialsCells_AndLoadingByThemGivesTheSamePartitions()
    {
        var vector = Vectors("octree_ids").Single();
        var assigned = await store.Store.AssignAsync(Input(vector), new() { Layout = Octree });
        Assert.Equal(
            Numbers(vector, "ids"),
            (await Batches.RowsAsync(assigned)).Select(row => Convert.ToDouble(row[^1], CultureInfo.InvariantCulture))
        );

        var expected = Vectors("rows_after_repartition").Single().GetProperty("rows").Deserialize<double[][]>();
        var byOctree = await store.LoadAsync(Input(vector), Octree);
        var byLabel = await store.LoadAsync(assigned, new() { By = "label:partition_id" });
        foreach (var table in new[] { byOctree, byLabel })
        {
            Assert.Equal(
                expected,
                (await table.ReadAsync().RowsAsync()).Select(row => row[..4].Cast<double>().ToArray())
            );
            Assert.Equal(
                [1, 3, 2, 2, 2, 2, 2, 2],
                (await table.DescribeAsync()).Partitions.Select(partition => partition.Rows)
            );
        }
    }

    [Fact]
    public async Task AnOnion_HasTheTutorialsLoads()
    {
        var vector = Vectors("onion_load_percent").Single();
        var shells = (await (await store.LoadAsync(Input(vector), Onion)).DescribeAsync()).Partitions;
        Assert.Equal(Numbers(vector, "percent"), shells.Select(shell => Math.Round(shell.LoadPercent, 6)));
        Assert.Equal(Vectors("onion_first_count").Single().GetProperty("count").GetInt32(), shells[0].Rows);
        Assert.All(Vectors("onion_id"), point =>
            Assert.Equal(
                point.GetProperty("id").GetInt32(),
                shells.Last(shell => shell.Low[0] <= point.GetProperty("r").GetDouble()).Index
            )
        );
    }

    [Fact]
    public async Task AnOctreeInSpark3DsBox_HasItsFirstCount()
    {
        var vector = Vectors("octree_first_count").Single();
        var corners = Duck.Query(
            $"""
            SELECT least(0, min(x)), least(0, min(y)), least(0, min(z)), max(x) + 0.001, max(y) + 0.001, max(z) + 0.001
            FROM (
                SELECT Z_COSMO * sin(RA) * cos("Dec") AS x, Z_COSMO * sin(RA) * sin("Dec") AS y, Z_COSMO * cos(RA) AS z
                FROM {Duck.Quote(PathOf(vector))}
            )
            """
        )[0];
        var table = await store.LoadAsync(
            Input(vector),
            Onion with
            {
                By = "octree:Z_COSMO,RA,Dec",
                Box = [.. corners.Cast<double>()],
            }
        );
        var cells = (await table.DescribeAsync()).Partitions;
        Assert.Equal(
            (vector.GetProperty("leaves").GetInt32(), vector.GetProperty("count").GetInt64()),
            (cells.Count, cells[0].Rows)
        );
    }

    [Fact]
    public async Task WindowsAndNearest_FindWhatSpark3DFinds()
    {
        var nearest = Vectors("knn").Single();
        var table = await store.LoadAsync(Input(nearest), Octree);
        foreach (var vector in Vectors("window"))
        {
            // spark3D's box is the one around three points.
            var (kind, at) = (vector.GetProperty("window").GetString(), Numbers(vector, "coords"));
            var axes = Enumerable.Range(0, 3).Select(axis => at.Where((_, index) => index % 3 == axis));
            var numbers = kind == "box" ? axes.Select(axis => axis.Min()).Concat(axes.Select(axis => axis.Max())) : at;
            var window =
                $"{kind}:{string.Join(',', numbers.Select(number => number.ToString(CultureInfo.InvariantCulture)))}";
            Assert.Equal(
                vector.GetProperty("count").GetInt32(),
                (await table.ReadAsync(new() { Within = window }).RowsAsync()).Length
            );
        }

        var (target, k) = (Numbers(nearest, "target"), nearest.GetProperty("k").GetInt32());
        var found = await table.NearestAsync(target[0], target[1], target[2], k).RowsAsync();
        Assert.Equal(
            nearest.GetProperty("points").Deserialize<double[][]>(),
            found.Select(row => row[..3].Cast<double>().ToArray())
        );
        var unique = await table
            .NearestAsync(target[0], target[1], target[2], k, new() { Unique = true, Columns = ["x"] })
            .RowsAsync();
        Assert.Equal(
            [Math.Sqrt(3 * 0.64), Math.Sqrt(2 * 0.64 + 2.8 * 2.8)],
            unique.Select(row => (double)row[1]),
            (a, b) => Math.Abs(a - b) < 1e-9
        );
    }

    private static List<JsonElement> Vectors(string kind)
    {
        var vectors = Reference
            .Vectors("spark3d.jsonl")
            .Where(vector => vector.GetProperty("kind").GetString() == kind)
            .ToList();
        Assert.NotEmpty(vectors);
        return vectors;
    }

    private static double[] Numbers(JsonElement vector, string name) =>
        vector.GetProperty(name).Deserialize<double[]>();

    private static string PathOf(JsonElement vector) =>
        Reference.Path($"data/spark3d/{vector.GetProperty("file").GetString()}");

    private static RowSource Input(JsonElement vector) => InputFiles.Open([PathOf(vector)]);
}
