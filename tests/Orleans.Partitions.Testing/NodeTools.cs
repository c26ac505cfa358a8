using Xunit;

namespace Orleans.Partitions.Testing;

/// <summary>The npm packages of <c>tests/package-lock.json</c>, installed on first use.</summary>
public static class NodeTools
{
    private static readonly string Folder = Repository.Path("tests");
    private static readonly Lazy<bool> Installed = new(Install);

    /// <summary>
    /// A path inside an installed package. Without Node the test is skipped, or fails when <c>CI=true</c>.
    /// </summary>
    public static string Path(string relative)
    {
        SkipUnless(Installed.Value, "This test needs Node.js and npm on the PATH.");
        return System.IO.Path.Combine(Folder, "node_modules", relative);
    }

    /// <summary>Skips a test whose tool is missing, or fails it when <c>CI=true</c>.</summary>
    public static void SkipUnless(bool found, string reason)
    {
        Assert.True(found || Environment.GetEnvironmentVariable("CI") != "true", reason);
        Assert.SkipUnless(found, reason);
    }

    private static bool Install()
    {
        var npm = ChildProcess.OnPath(OperatingSystem.IsWindows() ? "npm.cmd" : "npm");
        if (npm is null)
        {
            return false;
        }

        using var installing = LockAcrossProcesses();

        // npm writes this file last, so it is missing after an install that was cut short.
        if (!File.Exists(System.IO.Path.Combine(Folder, "node_modules", ".package-lock.json")))
        {
            using var install = new ChildProcess(npm, ["ci", "--no-audit", "--no-fund"], Folder);
            Assert.True(install.WaitForExit() == 0, $"npm ci failed in {Folder}:\n{install.Errors}");
        }

        return true;
    }

    // Test projects run as separate processes, and only one may install.
    private static FileStream LockAcrossProcesses()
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
                Task.Delay(TimeSpan.FromMilliseconds(200), TimeProvider.System).Wait();
            }
        }
    }
}
