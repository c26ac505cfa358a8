using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>The npm packages of <c>tests/package-lock.json</c>, installed on first use.</summary>
public static class NodeTools
{
    private static readonly string Folder = Repository.Path("tests");
    private static readonly Lazy<bool> Installed = new(Install);

    /// <summary>A path inside an installed package. Without Node the test is skipped, or fails when <c>CI=true</c>.</summary>
    public static string Path(string relative)
    {
        if (!Installed.Value)
        {
            const string Reason = "This test needs Node.js and npm on the PATH.";
            Assert.False(Environment.GetEnvironmentVariable("CI") == "true", Reason);
            Assert.Skip(Reason);
        }

        return System.IO.Path.Combine(Folder, "node_modules", relative);
    }

    private static bool Install()
    {
        var npm = OnPath(OperatingSystem.IsWindows() ? "npm.cmd" : "npm");
        if (npm is null)
        {
            return false;
        }

        using var turn = TakeTurn();

        // npm writes this file last, so it is missing after an install that was cut short.
        if (!File.Exists(System.IO.Path.Combine(Folder, "node_modules", ".package-lock.json")))
        {
            using var install = new ChildProcess(npm, ["ci", "--no-audit", "--no-fund"], Folder);
            Assert.True(install.WaitForExit() == 0, $"npm ci failed in {Folder}:\n{install.Errors}");
        }

        return true;
    }

    private static string? OnPath(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(System.IO.Path.PathSeparator)
            .Select(folder => System.IO.Path.Combine(folder, program))
            .FirstOrDefault(File.Exists);

    // Test projects run as separate processes, and only one may install.
    private static FileStream TakeTurn()
    {
        var path = System.IO.Path.Combine(Directory.CreateDirectory(Repository.Path("artifacts")).FullName, "npm.lock");
        while (true)
        {
            try
            {
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            }
            catch (IOException) when (File.Exists(path))
            {
                Thread.Sleep(200);
            }
        }
    }
}

/// <summary>The real data sets of the npm package <c>vega-datasets</c>.</summary>
public static class Vega
{
    public static string Path(string name) => NodeTools.Path($"vega-datasets/data/{name}");
}
